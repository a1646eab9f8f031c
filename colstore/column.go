package colstore

import (
	"fmt"
	"math"
	"slices"

	"bigfit/internal/store/format"
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds of column. Their numbers and names never change.
const (
	Number    Kind = iota // any float64
	Text                  // byte strings
	Logical               // 0 or 1
	Date                  // days since 1970
	Timestamp             // seconds since 1970, UTC
	SparseRow             // a list of (index, value) entries in each row
)

var kindNames = []string{"number", "text", "logical", "date", "timestamp", "sparse"}

// String is the kind's name, such as "number".
func (k Kind) String() string {
	if int(k) < len(kindNames) {
		return kindNames[k]
	}
	return fmt.Sprintf("kind %d", uint8(k))
}

// MarshalText gives the kind's name.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads a kind's name.
func (k *Kind) UnmarshalText(text []byte) error {
	i := slices.Index(kindNames, string(text))
	if i < 0 {
		return fmt.Errorf("unknown column type %q", text)
	}
	*k = Kind(i)
	return nil
}

// Column describes one column of a table. Names may repeat.
type Column struct {
	Name  string
	Kind  Kind
	Stats Stats

	Declared bool // the user chose Kind; otherwise the values did
}

// Stats summarises a column over the whole table, appends included.
type Stats struct {
	Missing int64 // rows without a value

	// This group describes the numbers that are not missing, or a
	// SparseRow column's entries. Min, Max, Mean and SD are 0 if there are none.
	// With an infinite value, Mean is infinite or NaN and SD is NaN.
	NonZero  int64
	Min, Max float64
	Mean, SD float64 // SD divides by n-1, and is 0 for a single value
	Whole    bool    // all are finite integers

	// Levels lists a Text column's distinct values in byte order. If there are
	// too many to keep, it is nil and LevelsComplete is false.
	Levels         []Level
	LevelsComplete bool

	// NumberLike is how many of a Text column's values read as numbers, and Stray
	// is the first that does not. They explain a column that was meant to be
	// numeric, and are 0 and nil for one that was declared to be text.
	NumberLike int64
	Stray      *Stray

	// The range of a SparseRow column's indices, or 0 and 0 without entries.
	MinIndex, MaxIndex int64
}

// Level is a distinct text value and the number of rows that have it.
type Level struct {
	Text  string
	Count int64
}

// Stray is a value that kept a column from being read as numbers.
type Stray struct {
	Value string
	File  string // where it was read
	Line  int64
}

// describe works out what readers are told from what the manifest records.
func describe(s *format.Summary) Column {
	m, kind := s.Moments, Kind(s.Kind)
	stats := Stats{
		Missing: s.Missing, NonZero: m.NonZero, Min: m.Min, Max: m.Max, Mean: m.Mean,
		Whole:          kind != Text && !m.Fractional,
		LevelsComplete: kind == Text && !s.Overflowed,
		NumberLike:     s.NumberLike, Stray: (*Stray)(s.Stray),
		MinIndex: s.Indices.Min, MaxIndex: s.Indices.Max,
	}
	if s.Levels != nil {
		stats.Levels = make([]Level, len(s.Levels))
	}
	for k, level := range s.Levels {
		stats.Levels[k] = Level(level)
	}
	switch {
	case math.IsInf(m.Min, 0) || math.IsInf(m.Max, 0):
		stats.SD = math.NaN()
	case m.Count > 1:
		stats.SD = m.SD * math.Sqrt(float64(m.Count)/float64(m.Count-1))
	}
	if kind == SparseRow {
		stats.NonZero = m.Count // an entry written as zero is still an entry
	}
	return Column{Name: s.Name, Kind: kind, Stats: stats, Declared: s.Declared()}
}
