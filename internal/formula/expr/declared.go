package expr

import (
	"cmp"
	"strings"
)

// Class is what R holds a column as.
type Class string

// The classes that read otherwise than the same column of a file.
const (
	doubleClass    Class = "double" // even if it is whole
	characterClass Class = "character"
	factorClass    Class = "factor"
	orderedClass   Class = "ordered"
)

// Declaration is a column's class and the order of its levels.
type Declaration struct {
	class  Class
	levels []string
	order  order
}

// Declare puts any level that is not listed after those that are.
func Declare(class Class, levels []string) Declaration {
	position := positions(levels)
	rank := func(level string) int {
		if k, listed := position[level]; listed {
			return k
		}
		return len(levels)
	}
	return Declaration{class, levels, func(a, b string) int { return cmp.Or(cmp.Compare(rank(a), rank(b)), strings.Compare(a, b)) }}
}

func (d Declaration) apply(column *Node) {
	switch {
	case d.class == doubleClass:
		column.integer = false
	case column.Type != Text:
	case d.class == characterClass:
		column.order = d.order
	case d.class == factorClass || d.class == orderedClass:
		column.Type, column.order, column.listed, column.ordered = Factor, d.order, d.levels, d.class == orderedClass
	}
}
