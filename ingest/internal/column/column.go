// Package column turns one block's cells of one column into a store chunk.
//
// A column's type is known only after its last row, so each chunk is encoded by
// what its own cells look like, and never by what other chunks held. That keeps
// the result the same on any number of threads. With the chunk come Evidence,
// from which the caller decides the type, and a short record from which the
// original spellings can be had again if the chunk was encoded wrongly.
package column

import (
	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// A Spec says how the cells of a column may be read.
type Spec struct {
	Allowed cell.Set // the readings to try
	Rules   cell.Rules
	Text    bool    // store text whatever the cells look like
	Seconds bool    // store dates as timestamps
	Days    bool    // accept no time of day
	Dated   bool    // take midnight UTC for a date, even if it names its zone
	Now     float64 // in seconds since 1970
}

// A Builder encodes chunks, on one goroutine. The samples in its Evidence are
// valid until the next Reset.
type Builder struct {
	// Record collects the records of the chunks since the last Reset.
	Record []byte

	missing   missingSet
	mark      byte // the decimal mark that Fields were packed with
	delimiter byte
	text      []byte

	encoder   codec.Encoder
	words     dictionary
	clocks    clocks
	uses      []use
	mantissas []int64
	decimals  []uint8
	values    []float64
	distinct  []float64
	spelled   []byte // one spelling
	body      []byte // one record, before compression
	samples   []byte
	textBytes int // an estimate for the text chunks since the last Reset
}

// NewBuilder returns a Builder for text with the given delimiter and decimal
// mark.
func NewBuilder(delimiter, mark byte, missing Missing) *Builder {
	return &Builder{delimiter: delimiter, mark: mark, missing: newMissingSet(missing, mark)}
}

// Reset starts a block whose Fields point into text.
func (b *Builder) Reset(text []byte) {
	b.text, b.Record, b.samples, b.textBytes = text, b.Record[:0], b.samples[:0], 0
}

// Footprint estimates the memory that the block takes besides its numbers.
func (b *Builder) Footprint() int { return cap(b.Record) + b.textBytes }

// Fields encodes a chunk of delimited text. It may change fields.
func (b *Builder) Fields(dst *codec.Chunk, ev *Evidence, spec *Spec, fields []Field) {
	b.missing.blank(fields)
	if !spec.Text && spec.Allowed.Has(b.reading()) {
		if *ev = (Evidence{}); b.plainNumbers(dst, ev, spec, fields) {
			return
		}
	}
	if b.timestamps(dst, ev, spec, fields) {
		return
	}
	b.addFields(fields)
	b.encodeWords(dst, ev, spec)
}

// reading returns the reading that goes with the decimal mark.
func (b *Builder) reading() cell.Reading {
	if b.mark == ',' {
		return cell.Comma
	}
	return cell.Point
}

// resized returns s with length n and any contents.
func resized[T any](s []T, n int) []T {
	if n > cap(s) {
		return make([]T, n, n+n/4) // some sizes vary a little from block to block
	}
	return s[:n]
}
