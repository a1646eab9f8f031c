package store

import (
	"slices"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/text/intern"
)

// tally gathers the summary of a column from its chunks.
type tally struct {
	format.Summary
	tags       [codec.TagSparse + 1]bool // which have occurred
	positions  intern.Table              // in levels, which are not yet sorted
	levelBytes int
}

// add counts a chunk. Levels may grow by at most room bytes.
func (t *tally) add(c *codec.Chunk, room int) {
	t.tags[c.Data[0]] = true
	t.Missing += c.Missing
	t.AddNumbers(c.Moments, c.Indices)
	if t.Overflowed || len(c.Ends) == 0 {
		return
	}
	limit, start := min(format.MaxColumnLevels, t.levelBytes+room), int64(0)
	t.positions.Expect(len(c.Ends))
	var spans [256]intern.Span
	var positions [len(spans)]int32
	for from := 0; from < len(c.Ends); from += len(spans) {
		ends := c.Ends[from:min(from+len(spans), len(c.Ends))]
		for k, end := range ends {
			spans[k], start = intern.Span{Start: uint32(start), Length: uint32(end - start)}, end
		}
		t.positions.Codes(positions[:], c.Text, spans[:len(ends)])
		for k, at := range positions[:len(ends)] {
			if int(at) == len(t.Levels) && !t.addLevel(t.positions.Text(at), limit) {
				return
			}
			t.Levels[at].Count += c.Counts[from+k]
		}
	}
}

// addLevel drops all the levels, and reports false, if there is no room for another.
func (t *tally) addLevel(text []byte, limit int) bool {
	if t.levelBytes += len(text) + format.LevelOverhead; t.levelBytes > limit || len(t.Levels) == format.MaxLevels {
		t.DropLevels()
		t.positions, t.levelBytes = intern.Table{}, 0
		return false
	}
	t.Levels = append(t.Levels, format.Level{Text: string(text)})
	return true
}

// finish returns the summary under the description that the writer was given.
func (t *tally) finish(column Column) format.Summary {
	s := t.Summary
	s.Name, s.Kind, s.Note = column.Name, format.Kind(column.Kind), column.Note
	s.NumberLike, s.Stray = column.NumberLike, (*format.Stray)(column.Stray)
	s.Levels = slices.SortedFunc(slices.Values(s.Levels), format.CompareLevels)
	return s
}
