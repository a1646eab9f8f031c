package syntax

import (
	"strings"
	"unicode/utf8"

	"bigfit/internal/text/usage"
)

// Limits on one formula or expression.
const (
	MaxLength  = 1 << 20 // bytes
	MaxNesting = 100     // brackets and calls inside one another
	MaxHeight  = 1000    // operators applied one after another, a sum of terms aside
)

// R's precedences, loosest first.
const (
	precTilde = iota + 1
	precOr
	precAnd
	precNot
	precCompare
	precSum
	precProduct
	precSpecial
	precRange
	precSign
	precPower
)

var infix = map[string]int{
	"~": precTilde, "|": precOr, "||": precOr, "&": precAnd, "&&": precAnd,
	"<": precCompare, "<=": precCompare, ">": precCompare, ">=": precCompare, "==": precCompare, "!=": precCompare,
	"+": precSum, "-": precSum, "*": precProduct, "/": precProduct,
	"%%": precSpecial, "%/%": precSpecial, "%in%": precSpecial, ":": precRange, "^": precPower,
}

var prefix = map[string]int{"~": precTilde, "!": precNot, "+": precSign, "-": precSign}

// Parse reads one expression. The title, such as "formula", begins each error.
func Parse(title, text string) (*Node, error) {
	if len(text) > MaxLength {
		return nil, usage.Errorf("%s: %d bytes is past the limit of %d\n  Write . for all the other columns.", title, len(text), MaxLength)
	}
	if !utf8.ValidString(text) {
		return nil, usage.Errorf("%s: the text is not valid UTF-8\n  Check the encoding of the terminal or script.", title)
	}
	p := &parser{lexer: lexer{source: &source{title, text}}}
	if err := p.advance(); err != nil {
		return nil, err
	}
	n, err := p.expression(precTilde)
	if err == nil && !p.atEnd() {
		return nil, p.unexpected()
	}
	return n, err
}

// CheckHeight refuses an expression too tall to walk by recursion.
func (n *Node) CheckHeight() error {
	if n.Height > MaxHeight {
		return n.Errorf("the expression is past the limit of %d operators deep\nCompute it as a column of the data instead.", MaxHeight)
	}
	return nil
}

type parser struct {
	lexer
	token   token
	nesting int
}

func (p *parser) advance() (err error) {
	p.token, err = p.scan()
	return err
}

func (p *parser) atEnd() bool { return p.token.leaf == nil && p.token.symbol == "" }

func (p *parser) unexpected() error {
	t := p.token
	switch {
	case p.atEnd():
		return p.errorf(t.offset, "the text ends too soon\nA column, a number or a function should come next.")
	case t.leaf != nil:
		return p.errorf(t.offset, "expected an operator before %s\nJoin terms with +. %s", t.leaf, backtickAdvice)
	case t.symbol == "=":
		return p.errorf(t.offset, "unexpected =\nCompare with ==, and put ~ between the outcome and the predictors.")
	}
	return p.errorf(t.offset, "unexpected %s\nCheck for a missing term, an extra operator or an unmatched bracket.", t.symbol)
}

func (p *parser) node(kind Kind, at token, args ...*Node) *Node {
	n := &Node{Kind: kind, Text: at.symbol, Args: args, source: p.source, offset: at.offset}
	for _, arg := range args {
		n.Height = max(n.Height, arg.Height+1)
	}
	return n
}

// expression reads operators that bind at least as tightly as floor.
func (p *parser) expression(floor int) (*Node, error) {
	if p.nesting++; p.nesting > MaxNesting {
		return nil, p.errorf(p.token.offset, "nesting is past the limit of %d levels deep\nRemove brackets, or compute the value as a column of the data.", MaxNesting)
	}
	defer func() { p.nesting-- }()
	left, err := p.operand()
	if err == nil && p.token.symbol == "[" {
		left, err = p.index(left)
	}
	for last := 0; err == nil && infix[p.token.symbol] >= floor; {
		operator := p.token
		precedence := infix[operator.symbol]
		if precedence == precCompare && last == precCompare {
			return nil, p.errorf(operator.offset, "comparisons cannot be chained\nWrite a < x & x < b.")
		}
		last = precedence
		if precedence != precPower { // which alone groups from the right
			precedence++
		}
		var right *Node
		if right, err = p.following(precedence); err == nil {
			left = p.node(Binary, operator, left, right)
		}
	}
	return left, err
}

// following reads the expression after the current token.
func (p *parser) following(floor int) (*Node, error) {
	if err := p.advance(); err != nil {
		return nil, err
	}
	return p.expression(floor)
}

func (p *parser) operand() (*Node, error) {
	first := p.token
	switch {
	case first.symbol == "(":
		inner, err := p.following(precTilde)
		if err != nil {
			return nil, err
		}
		return p.node(Paren, first, inner), p.closeBracket(first)
	case prefix[first.symbol] > 0:
		inner, err := p.following(prefix[first.symbol] + 1)
		if err != nil {
			return nil, err
		}
		return p.node(Unary, first, inner), nil
	case first.leaf == nil:
		return nil, p.unexpected()
	}
	if err := p.advance(); err != nil {
		return nil, err
	}
	if first.leaf.Kind == Name && (p.token.symbol == "(" || p.token.symbol == "::") {
		return p.call(first)
	}
	return first.leaf, nil
}

func (p *parser) index(object *Node) (*Node, error) {
	open, double := p.token, strings.HasPrefix(p.text[p.next:], "[")
	if double {
		p.next++
	}
	args, err := p.arguments()
	if err != nil {
		return nil, err
	}
	n := p.node(Index, open, append([]*Node{object}, args...)...)
	if err = p.closeBracket(open); double && err == nil {
		n.Text, err = "[[", p.closeBracket(open)
	}
	return n, err
}

var closing = map[string]string{"(": ")", "[": "]"}

func (p *parser) closeBracket(open token) error {
	if p.atEnd() {
		return p.errorf(open.offset, "this %s is never closed\nAdd the matching %s.", open.symbol, closing[open.symbol])
	}
	if p.token.symbol != closing[open.symbol] {
		return p.unexpected()
	}
	return p.advance()
}

func (p *parser) call(first token) (*Node, error) {
	pkg, name := "", first.leaf.Text
	if p.token.symbol == "::" {
		if err := p.advance(); err != nil {
			return nil, err
		}
		function := p.token.leaf
		if err := p.advance(); err != nil {
			return nil, err
		}
		if function == nil || function.Kind != Name || p.token.symbol != "(" {
			return nil, p.errorf(first.offset, "expected a function call after ::\nWrite an interaction with one colon.")
		}
		pkg, name = name, function.Text
	}
	open := p.token
	args, err := p.arguments()
	if err != nil {
		return nil, err
	}
	n := p.node(Call, first, args...)
	n.Package, n.Text = pkg, name
	return n, p.closeBracket(open)
}

func (p *parser) arguments() (args []*Node, err error) {
	for len(args) == 0 || p.token.symbol == "," {
		if err := p.advance(); err != nil {
			return nil, err
		}
		if len(args) == 0 && p.token.symbol == ")" {
			break
		}
		arg, err := p.expression(precTilde)
		if err == nil && p.token.symbol == "=" && (arg.Kind == Name || arg.Kind == String) {
			tag := arg.Text
			if arg, err = p.following(precTilde); err == nil {
				arg.Tag = tag
			}
		}
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return args, nil
}
