package terms

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/formula/syntax"
)

const (
	// MaxTerms is the most terms that a formula may expand to.
	MaxTerms = 200_000
	// maxWork bounds the variables handled on the way, repeats included.
	maxWork = 20_000_000
)

type expander struct {
	model     Model
	dot       []string
	positions map[string]int32
	work      int
}

// expand returns the terms of n. While removing, 1 and 0 swap their meanings.
func (e *expander) expand(n *syntax.Node, removing bool, depth int) ([]Term, error) {
	if depth > syntax.MaxHeight {
		return nil, n.Errorf("the term is past the limit of %d operators deep", syntax.MaxHeight)
	}
	switch {
	case n.Kind == syntax.Number && (n.Value == 0 || n.Value == 1):
		e.model.Intercept = (n.Value == 1) != removing
		return nil, nil
	case n.Kind == syntax.String:
		return nil, n.Errorf("the text %s is not a term\nTo name a column, write %s.", n, syntax.QuoteName(n.Text))
	case n.Kind == syntax.Number || n.Kind == syntax.Keyword:
		return nil, n.Errorf("the constant %s is not a term\nPut arithmetic inside I(), as in I(2 * x).", n)
	case n.Is(syntax.Name, "."):
		return e.allColumns(n)
	case IsRandom(n):
		return e.variable(n)
	case n.Kind == syntax.Paren || n.Is(syntax.Unary, "+"):
		return e.expand(n.Args[0], removing, depth+1)
	case n.Is(syntax.Unary, "-"):
		_, err := e.expand(n.Args[0], !removing, depth+1)
		return nil, err
	case n.Kind != syntax.Binary:
		return e.variable(n)
	}
	switch n.Text {
	case "+", "-":
		return e.sum(n, removing, depth+1)
	case ":", "*", "/", "%in%":
		return e.product(n, removing, depth+1)
	case "^":
		return e.power(n, removing, depth+1)
	case "|", "||":
		return nil, n.Errorf("a term with %s needs brackets of its own\nWrite (1 | g) for a random effect, y ~ x | g to absorb an effect for each group, or I(a | b) for a logical or.", n.Text)
	}
	return e.variable(n)
}

// IsRandom reports whether n is a random effect in lme4's form, which counts as one variable.
func IsRandom(n *syntax.Node) bool {
	return n.Kind == syntax.Paren && (n.Args[0].Is(syntax.Binary, "|") || n.Args[0].Is(syntax.Binary, "||"))
}

func (e *expander) variable(n *syntax.Node) ([]Term, error) {
	if err := n.CheckHeight(); err != nil {
		return nil, err
	}
	label := n.String()
	position, known := e.positions[label]
	if !known {
		position = int32(len(e.model.Variables))
		e.positions[label] = position
		e.model.Variables = append(e.model.Variables, Variable{label, n})
	}
	return []Term{{position}}, nil
}

func (e *expander) allColumns(dot *syntax.Node) ([]Term, error) {
	if err := e.spend(dot, 10*len(e.dot)); err != nil {
		return nil, err
	}
	var s set
	for _, name := range e.dot {
		column, err := e.variable(dot.Column(name))
		if err != nil {
			return nil, err
		}
		s.add(column...)
	}
	return s.terms(dot)
}

// sum takes a chain of + and - in a loop, so that its length costs no depth.
func (e *expander) sum(n *syntax.Node, removing bool, depth int) ([]Term, error) {
	var chain []*syntax.Node
	for ; n.Is(syntax.Binary, "+") || n.Is(syntax.Binary, "-"); n = n.Args[0] {
		chain = append(chain, n)
	}
	first, err := e.expand(n, removing, depth)
	if err != nil {
		return nil, err
	}
	var s set
	s.add(first...)
	for _, link := range slices.Backward(chain) {
		minus := link.Text == "-"
		next, err := e.expand(link.Args[1], removing != minus, depth)
		switch {
		case err != nil:
			return nil, err
		case minus:
			s.remove(next)
		default:
			s.add(next...)
		}
		if len(s.index) > MaxTerms {
			return nil, tooMany(link)
		}
	}
	return s.terms(n)
}

func (e *expander) product(n *syntax.Node, removing bool, depth int) ([]Term, error) {
	left, err := e.expand(n.Args[0], removing, depth)
	if err != nil {
		return nil, err
	}
	right, err := e.expand(n.Args[1], removing, depth)
	if err != nil {
		return nil, err
	}
	// R would drop the other side without a word.
	if len(left) == 0 || len(right) == 0 && n.Text == ":" {
		return nil, n.Errorf("%s needs a term on each side\nPut arithmetic inside I(), as in I(1/x).", n.Text)
	}
	var s set
	switch n.Text {
	case "*":
		s.add(left...)
		s.add(right...)
	case "/":
		s.add(left...)
		left = []Term{union(left...)}
	case "%in%":
		right = []Term{union(right...)}
	}
	return e.cross(n, &s, left, right)
}

func (e *expander) power(n *syntax.Node, removing bool, depth int) ([]Term, error) {
	exponent := n.Args[1]
	if exponent.Kind != syntax.Number || exponent.Value < 1 || exponent.Value != math.Trunc(exponent.Value) {
		return nil, exponent.Errorf("the order of interaction after ^ must be a whole number, 1 or more\nFor a power of a number, write I(x^0.5).")
	}
	base, err := e.expand(n.Args[0], removing, depth)
	if len(base) == 1 && exponent.Value > 1 && n.Args[0].Kind != syntax.Binary && n.CheckHeight() == nil {
		e.model.Notes = append(e.model.Notes, fmt.Sprintf("in a formula, %s is just %s; for a power, write I(%[1]s)", n, n.Args[0]))
	}
	result := base
	for order := 1; err == nil && float64(order) < exponent.Value && order <= len(base); order++ {
		result, err = e.cross(n, &set{}, base, result)
	}
	return result, err
}

// cross adds to s the interaction of each left term with each right term.
func (e *expander) cross(at *syntax.Node, s *set, left, right []Term) ([]Term, error) {
	if err := e.spend(at, size(left)*len(right)+size(right)*len(left)); err != nil {
		return nil, err
	}
	for _, a := range left {
		for _, b := range right {
			s.add(union(a, b))
		}
		if len(s.index) > MaxTerms {
			break
		}
	}
	return s.terms(at)
}

func (e *expander) spend(at *syntax.Node, work int) error {
	if e.work += work; e.work > maxWork {
		return tooMany(at)
	}
	return nil
}

func tooMany(at *syntax.Node) error {
	return at.Errorf("the formula expands past the limit of %d terms, and so has too many coefficients\nAsk for fewer interactions.", MaxTerms)
}

func size(all []Term) (variables int) {
	for _, t := range all {
		variables += len(t)
	}
	return variables
}

func union(all ...Term) Term {
	joined := slices.Concat(all...)
	slices.Sort(joined)
	return slices.Compact(joined)
}

// set is distinct terms in order of arrival.
type set struct {
	list  []Term // nil where a term was removed
	index map[string]int
	key   []byte
}

func (s *set) keyOf(t Term) []byte {
	s.key = s.key[:0]
	for _, v := range t {
		s.key = binary.AppendUvarint(s.key, uint64(v))
	}
	return s.key
}

func (s *set) add(all ...Term) {
	if s.index == nil {
		s.index = map[string]int{}
	}
	for _, t := range all {
		if _, known := s.index[string(s.keyOf(t))]; !known {
			s.index[string(s.key)] = len(s.list)
			s.list = append(s.list, t)
		}
	}
}

func (s *set) remove(all []Term) {
	for _, t := range all {
		if i, known := s.index[string(s.keyOf(t))]; known {
			s.list[i] = nil
			delete(s.index, string(s.key))
		}
	}
}

func (s *set) terms(at *syntax.Node) ([]Term, error) {
	if len(s.index) > MaxTerms {
		return nil, tooMany(at)
	}
	return slices.DeleteFunc(s.list, func(t Term) bool { return t == nil }), nil
}
