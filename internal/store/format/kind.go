package format

import (
	"bigfit/internal/store/codec"
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds of column, by their numbers in a manifest.
const (
	Number Kind = iota
	Text
	Logical
	Date
	Timestamp
	SparseRow
)

// TagFor is the tag of a chunk that holds values of this kind.
func TagFor(kind Kind) byte {
	switch kind {
	case Text:
		return codec.TagText
	case SparseRow:
		return codec.TagSparse
	}
	return codec.TagNumbers
}

// Suits reports whether a chunk with this tag may stand in a column of this kind.
func Suits(tag byte, kind Kind) bool {
	return tag == TagFor(kind) || tag == codec.TagMissing && kind != SparseRow
}
