package colstore

import (
	"math"
	"slices"
	"strings"
)

// Caps on the levels that are kept. A level costs its text plus levelOverhead.
const (
	maxLevels       = 1 << 16 // in a column
	maxColumnLevels = 6 << 20 // bytes in a column
	maxTableLevels  = 16 << 20
	levelOverhead   = 48
)

// summary is what a manifest records of a column, over some of the rows.
type summary struct {
	name, note string
	kind       Kind
	missing    int64
	moments    moments
	indices    indexRange
	levels     []Level
	overflowed bool // the levels were too many to keep
	numberLike int64
	stray      *Stray
}

// addNumbers merges in the moments and index range of further rows.
func (s *summary) addNumbers(m moments, indices indexRange) {
	switch {
	case s.moments.count == 0:
		s.indices = indices
	case m.count > 0:
		s.indices = indexRange{min(s.indices.min, indices.min), max(s.indices.max, indices.max)}
	}
	s.moments.merge(m)
}

// merge adds the summary of later rows, whose name and kind prevail.
func (s *summary) merge(later *summary) {
	s.name, s.kind = later.name, later.kind
	if later.note != "" {
		s.note = later.note
	}
	s.missing += later.missing
	s.addNumbers(later.moments, later.indices)
	s.levels = mergeLevels(s.levels, later.levels)
	if s.overflowed || later.overflowed {
		s.dropLevels()
	}
	s.numberLike += later.numberLike
	if s.stray == nil {
		s.stray = later.stray
	}
}

func (s *summary) dropLevels() { s.levels, s.overflowed = nil, true }

func compareLevels(a, b Level) int { return strings.Compare(a.Text, b.Text) }

func mergeLevels(a, b []Level) []Level {
	if len(b) == 0 {
		return a
	}
	merged := make([]Level, 0, max(len(a), len(b)))
	for _, level := range b {
		for len(a) > 0 && a[0].Text < level.Text {
			merged, a = append(merged, a[0]), a[1:]
		}
		if len(a) > 0 && a[0].Text == level.Text {
			level.Count += a[0].Count
			a = a[1:]
		}
		merged = append(merged, level)
	}
	return append(merged, a...)
}

// capLevels drops the levels of columns that merging has taken past the caps.
func capLevels(columns []summary) {
	total := 0
	for j := range columns {
		size := 0
		for _, level := range columns[j].levels {
			size += len(level.Text) + levelOverhead
		}
		if len(columns[j].levels) > maxLevels || size > min(maxColumnLevels, maxTableLevels-total) {
			columns[j].dropLevels()
		} else {
			total += size
		}
	}
}

func (s *summary) column() Column {
	m := s.moments
	stats := Stats{
		Missing: s.missing, NonZero: m.nonZero, Min: m.min, Max: m.max, Mean: m.mean,
		Whole:  s.kind != Text && !m.fractional,
		Levels: s.levels, LevelsComplete: s.kind == Text && !s.overflowed,
		NumberLike: s.numberLike, Stray: s.stray,
		MinIndex: s.indices.min, MaxIndex: s.indices.max,
	}
	switch {
	case !isFinite(m.min) || !isFinite(m.max):
		stats.SD = math.NaN()
	case m.count > 1:
		stats.SD = m.sd * math.Sqrt(float64(m.count)/float64(m.count-1))
	}
	if s.kind == SparseRow {
		stats.NonZero = m.count // an entry written as zero is still an entry
	}
	return Column{Name: s.name, Kind: s.kind, Note: s.note, Stats: stats}
}

// tally gathers the summary of a column from its chunks.
type tally struct {
	summary
	tags       [tagSparse + 1]bool // which have occurred
	positions  map[string]int      // in levels, which are not yet sorted
	levelBytes int
}

// add counts a chunk. Levels may grow by at most room bytes.
func (t *tally) add(c *Chunk, room int) {
	t.tags[c.data[0]] = true
	t.missing += c.missing
	t.addNumbers(c.moments, c.indices)
	if t.overflowed || len(c.ends) == 0 {
		return
	}
	if t.positions == nil {
		t.positions = map[string]int{}
	}
	limit, start := min(maxColumnLevels, t.levelBytes+room), int64(0)
	for k, end := range c.ends {
		text := c.text[start:end]
		start = end
		if at, ok := t.positions[string(text)]; ok {
			t.levels[at].Count += c.counts[k]
			continue
		}
		if t.levelBytes += len(text) + levelOverhead; t.levelBytes > limit || len(t.levels) == maxLevels {
			t.dropLevels()
			t.positions, t.levelBytes = nil, 0
			return
		}
		level := Level{string(text), c.counts[k]}
		t.positions[level.Text] = len(t.levels)
		t.levels = append(t.levels, level)
	}
}

// finish returns the summary under the description that the writer was given.
func (t *tally) finish(column Column) summary {
	s := t.summary
	s.name, s.kind, s.note = column.Name, column.Kind, column.Note
	s.numberLike, s.stray = column.Stats.NumberLike, column.Stats.Stray
	s.levels = slices.SortedFunc(slices.Values(s.levels), compareLevels)
	return s
}
