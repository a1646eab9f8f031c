// Package syntax reads the part of R's expression language that formulas use,
// and writes it back as R would, since that text names the coefficients.
//
// Every node remembers its place, so that later stages can point at it.
package syntax

import (
	"fmt"
	"strings"
	"unicode"

	"bigfit/internal/text/usage"
)

// Kind says what a Node is.
type Kind uint8

// The kinds of node.
const (
	Name    Kind = iota // Text is the name, without backticks
	Number              // Value; Integer if written with an L
	String              // Text is the value, without quotes
	Keyword             // Text is TRUE, FALSE, NA, NULL, Inf or NaN
	Unary               // Text is the operator
	Binary              // Text is the operator
	Paren
	Call  // Text is the function, and Package what stood before ::
	Index // Text is [ or [[, and the first of Args stood before it
)

// Node is one piece of an expression.
type Node struct {
	Kind    Kind
	Integer bool
	Text    string
	Package string
	Value   float64
	Args    []*Node
	Tag     string // the name given to this node as an argument
	// Spelling, unless empty, is what the node is written as.
	Spelling string
	Height   int // nodes on the longest path down from here, less one

	source *source
	offset int
}

type source struct{ title, text string }

// Is reports whether n is of the given kind and has the given text.
func (n *Node) Is(kind Kind, text string) bool { return n.Kind == kind && n.Text == text }

// Column returns a node for the named column, whose errors point at n.
func (n *Node) Column(name string) *Node {
	return &Node{Kind: Name, Text: name, source: n.source, offset: n.offset}
}

// Call returns a node that calls a function, and whose errors point at n.
func (n *Node) Call(function string, args ...*Node) *Node {
	return &Node{Kind: Call, Text: function, Args: args, Height: n.Height, source: n.source, offset: n.offset}
}

// Verbatim returns a node that takes the whole of text as a column's name.
func Verbatim(title, text string) *Node {
	return &Node{Kind: Name, Text: text, source: &source{title, text}}
}

// IndexError refuses an Index anywhere but after a formula's bar.
func (n *Node) IndexError() error {
	return n.Errorf("indexing with [ is supported only for the slopes of an absorbed factor, as in y ~ x | a[t]\nName the column by itself. %s", backtickAdvice)
}

// Walk visits n and everything below it, however tall it is.
func (n *Node) Walk(visit func(*Node)) {
	for waiting := []*Node{n}; len(waiting) > 0; {
		last := waiting[len(waiting)-1]
		visit(last)
		waiting = append(waiting[:len(waiting)-1], last.Args...)
	}
}

// Errorf returns a usage error that points at n. The first line of the message
// is the fault; any others are advice, and follow the caret.
func (n *Node) Errorf(format string, args ...any) error {
	return n.source.errorf(n.offset, format, args...)
}

func (s *source) errorf(offset int, format string, args ...any) error {
	fault, advice, _ := strings.Cut(fmt.Sprintf(format, args...), "\n")
	if advice != "" {
		advice = "\n  " + strings.ReplaceAll(advice, "\n", "\n  ")
	}
	const reach = 50 // characters shown on each side of the place
	before, after := visible(s.text[:offset]), visible(s.text[offset:])
	if len(before) > reach {
		before = append([]rune("..."), before[len(before)-reach:]...)
	}
	if len(after) > reach {
		after = append(after[:reach], []rune("...")...)
	}
	return usage.Errorf("%s: %s\n  %s%s\n  %s^%s", s.title, fault,
		string(before), string(after), strings.Repeat(" ", len(before)), advice)
}

// visible puts a space for each character that would upset the caret line.
func visible(text string) []rune {
	runes := []rune(text)
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	return runes
}
