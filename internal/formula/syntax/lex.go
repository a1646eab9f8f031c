package syntax

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

type token struct {
	leaf   *Node  // a name or a constant; nil for a symbol
	symbol string // an operator or a bracket; "" for a leaf and at the end
	offset int
}

// symbols lists the longer ones first.
var symbols = strings.Fields(":: ** <= >= == != && || + - * / ^ : < > ! & | ~ ( ) [ ] , =")

var numeral = regexp.MustCompile(`^(0[xX][0-9a-fA-F]+|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)L?`)

const backtickAdvice = "Put a column name that is not a plain word in backticks, as in `net sales`."

type lexer struct {
	*source
	next int // offset of the first byte not yet read
}

func (l *lexer) scan() (token, error) {
	rest := strings.TrimLeftFunc(l.text[l.next:], unicode.IsSpace)
	l.next = len(l.text) - len(rest)
	first, _ := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return token{offset: l.next}, nil
	case startsNumber(rest):
		return l.number(rest)
	case startsName(first):
		word := rest[:len(rest)-len(strings.TrimLeftFunc(rest, continuesName))]
		if isKeyword(word) {
			return l.leaf(&Node{Kind: Keyword, Text: word}, len(word)), nil
		}
		return l.leaf(&Node{Kind: Name, Text: word}, len(word)), nil
	case first == '"' || first == '\'' || first == '`':
		return l.quoted(rest)
	case first == '%':
		return l.special(rest)
	}
	for _, symbol := range symbols {
		if strings.HasPrefix(rest, symbol) {
			return l.symbol(symbol), nil
		}
	}
	if first == '$' {
		return token{}, l.errorf(l.next, "indexing with $ is not supported\nName the column by itself. %s", backtickAdvice)
	}
	return token{}, l.errorf(l.next, "unexpected character %q\n%s", first, backtickAdvice)
}

func (l *lexer) leaf(n *Node, length int) token {
	n.source, n.offset = l.source, l.next
	l.next += length
	return token{leaf: n, offset: n.offset}
}

func (l *lexer) symbol(text string) token {
	t := token{symbol: text, offset: l.next}
	l.next += len(text)
	if text == "**" {
		t.symbol = "^"
	}
	return t
}

func (l *lexer) special(rest string) (token, error) {
	for _, symbol := range []string{"%%", "%/%", "%in%"} {
		if strings.HasPrefix(rest, symbol) {
			return l.symbol(symbol), nil
		}
	}
	return token{}, l.errorf(l.next, "unknown operator\nThe operators written with %% are %%in%%, %%%% and %%/%%. %s", backtickAdvice)
}

func (l *lexer) number(rest string) (token, error) {
	written := numeral.FindString(rest)
	digits, integer := strings.CutSuffix(written, "L")
	if strings.ContainsAny(digits, "xX") {
		digits += "p0"
	}
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return token{}, l.errorf(l.next, "%s is not a number", written)
	}
	integer = integer && value == math.Trunc(value) && value <= math.MaxInt32
	return l.leaf(&Node{Kind: Number, Value: value, Integer: integer}, len(written)), nil
}

func (l *lexer) quoted(rest string) (token, error) {
	quote, tail := rest[0], rest[1:]
	var text []byte
	for tail != "" && tail[0] != quote {
		if len(tail) > 1 && tail[0] == '\\' && strings.IndexByte("\"'`", tail[1]) >= 0 {
			text, tail = append(text, tail[1]), tail[2:]
			continue
		}
		r, _, after, err := strconv.UnquoteChar(tail, 0)
		if err != nil {
			return token{}, l.errorf(len(l.text)-len(tail), "unknown escape\nWrite \\\\ for a backslash.")
		}
		text, tail = utf8.AppendRune(text, r), after
	}
	if tail == "" {
		return token{}, l.errorf(l.next, "this %c is never closed", quote)
	}
	kind := String
	if quote == '`' {
		kind = Name
	}
	return l.leaf(&Node{Kind: kind, Text: string(text)}, len(rest)-len(tail)+1), nil
}

func startsNumber(text string) bool {
	text = strings.TrimPrefix(text, ".")
	return text != "" && '0' <= text[0] && text[0] <= '9'
}

func startsName(r rune) bool { return r == '.' || unicode.IsLetter(r) }

func continuesName(r rune) bool {
	return startsName(r) || r == '_' || unicode.IsDigit(r) || unicode.IsMark(r)
}

func isKeyword(word string) bool {
	switch word {
	case "TRUE", "FALSE", "NA", "NULL", "Inf", "NaN":
		return true
	}
	return false
}
