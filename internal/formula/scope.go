package formula

import (
	"fmt"

	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// Scope is what an R process knows of a formula's names, and a table cannot tell.
type Scope map[string]Meaning

// Meaning is that of one name.
type Meaning struct {
	// Value is the constant expression that it stands for. Without one, it is a column.
	Value string `json:"value,omitempty"`
	// Verbatim is set if it is R code, which a coefficient's name has without backticks.
	Verbatim bool `json:"verbatim,omitempty"`
	// Aside is set if . leaves it out.
	Aside bool `json:"aside,omitempty"`

	Class  expr.Class `json:"class,omitempty"`
	Levels []string   `json:"levels,omitempty"` // in their order
}

// parse is syntax.Parse with each constant in place of its name, which it is still written as.
func (s Scope) parse(title, text string) (*syntax.Node, error) {
	root, err := syntax.Parse(title, text)
	if err != nil || len(s) == 0 {
		return root, err
	}
	var names []*syntax.Node
	root.Walk(func(n *syntax.Node) {
		if n.Kind == syntax.Name {
			names = append(names, n)
		}
	})
	for _, n := range names {
		meaning, spelling := s[n.Text], n.String()
		if meaning.Verbatim {
			spelling, n.Spelling = n.Text, n.Text
		}
		if meaning.Value == "" {
			continue
		}
		value, err := syntax.Parse(spelling, meaning.Value)
		if err == nil {
			err = value.CheckHeight()
		}
		if err != nil {
			return nil, err
		}
		value.Tag, value.Spelling = n.Tag, spelling
		*n = *value
	}
	return root, nil
}

func (s Scope) declarations() map[string]expr.Declaration {
	declared := map[string]expr.Declaration{}
	for name, meaning := range s {
		if meaning.Class != "" {
			declared[name] = expr.Declare(meaning.Class, meaning.Levels)
		}
	}
	return declared
}

// pairLoneLevels gives a second level to each declared factor that has only one in the rows used.
// As in biglm, a first chunk can then be fitted before the other levels have come.
func (s Scope) pairLoneLevels(p *plan, levels map[string][]string) (notes []string) {
	for _, v := range p.variables {
		if !v.learnsLevels() || v.node.Column < 0 || v.node.Type != expr.Factor || len(levels[v.label]) != 1 {
			continue
		}
		lone := levels[v.label][0]
		for _, level := range s[v.node.Syntax.Text].Levels {
			if level != lone {
				levels[v.label] = []string{lone, level}
				v.node.SortLevels(levels[v.label])
				notes = append(notes, fmt.Sprintf("%s has only one level, %q, in the rows used, so its effect cannot be estimated", v.label, lone))
				break
			}
		}
	}
	return notes
}
