package store

import (
	"math"

	"bigfit/colstore"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/export"
	"bigfit/internal/store/format"
)

// Widens reports whether a column can go from one kind to another with no value lost.
func Widens(from, to colstore.Kind) bool {
	return to == colstore.Text && from != colstore.Text && from != colstore.SparseRow || from == colstore.Date && to == colstore.Timestamp
}

// A widening counts the converted chunks of one column.
type widening struct {
	tally
	col      int
	from, to colstore.Kind
}

// finish returns the summary that replaces old.
func (c *widening) finish(old format.Summary) format.Summary {
	column := Column{Name: old.Name, Kind: c.to, Note: old.Note}
	if c.to == colstore.Text && c.from != colstore.Logical {
		column.NumberLike = old.Moments.Count
	}
	return c.tally.finish(column)
}

// A converter widens chunks, in memory that it reuses.
type converter struct {
	encoder codec.Encoder
	chunk   codec.Chunk
	texts   []string
}

// convert may change numbers. Text is spelled as in an export.
func (c *converter) convert(numbers []float64, from, to colstore.Kind) *codec.Chunk {
	if to == colstore.Timestamp {
		const secondsPerDay = 86400
		for i := range numbers {
			numbers[i] *= secondsPerDay
		}
		c.encoder.Numbers(&c.chunk, numbers)
		return &c.chunk
	}
	c.texts = c.texts[:0]
	for _, x := range numbers {
		var text []byte
		if !math.IsNaN(x) {
			text = export.AppendValue(nil, from, x)
		}
		c.texts = append(c.texts, string(text))
	}
	c.encoder.Strings(&c.chunk, c.texts)
	return &c.chunk
}
