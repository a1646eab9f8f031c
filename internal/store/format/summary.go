package format

import (
	"strings"

	"bigfit/internal/store/codec"
)

// Caps on the levels that are kept. A level costs its text plus LevelOverhead.
const (
	MaxLevels       = 1 << 16 // in a column
	MaxColumnLevels = 6 << 20 // bytes in a column
	MaxTableLevels  = 16 << 20
	LevelOverhead   = 48
)

// Summary is what a manifest records of a column, over some of the rows.
type Summary struct {
	Name, Note string
	Kind       Kind
	Missing    int64
	Moments    codec.Moments
	Indices    codec.IndexRange
	Levels     []Level
	Overflowed bool // the levels were too many to keep
	NumberLike int64
	Stray      *Stray
}

// Level is a distinct text value and the number of rows that have it.
type Level struct {
	Text  string
	Count int64
}

// Stray is a value that kept a column from being read as numbers.
type Stray struct {
	Value, File string
	Line        int64
}

// AddNumbers merges in the moments and index range of further rows.
func (s *Summary) AddNumbers(m codec.Moments, indices codec.IndexRange) {
	switch {
	case s.Moments.Count == 0:
		s.Indices = indices
	case m.Count > 0:
		s.Indices = codec.IndexRange{Min: min(s.Indices.Min, indices.Min), Max: max(s.Indices.Max, indices.Max)}
	}
	s.Moments.Merge(m)
}

// merge adds the summary of later rows, whose name and kind prevail.
func (s *Summary) merge(later *Summary) {
	s.Name, s.Kind = later.Name, later.Kind
	if later.Note != "" {
		s.Note = later.Note
	}
	s.Missing += later.Missing
	s.AddNumbers(later.Moments, later.Indices)
	s.Levels = mergeLevels(s.Levels, later.Levels)
	if s.Overflowed || later.Overflowed {
		s.DropLevels()
	}
	s.NumberLike += later.NumberLike
	if s.Stray == nil {
		s.Stray = later.Stray
	}
}

// DropLevels records that the levels are too many to keep.
func (s *Summary) DropLevels() { s.Levels, s.Overflowed = nil, true }

// CompareLevels orders levels by their bytes.
func CompareLevels(a, b Level) int { return strings.Compare(a.Text, b.Text) }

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

// CapLevels drops the levels of columns that merging has taken past the caps.
func CapLevels(columns []Summary) {
	total := 0
	for j := range columns {
		size := 0
		for _, level := range columns[j].Levels {
			size += len(level.Text) + LevelOverhead
		}
		if len(columns[j].Levels) > MaxLevels || size > min(MaxColumnLevels, MaxTableLevels-total) {
			columns[j].DropLevels()
		} else {
			total += size
		}
	}
}
