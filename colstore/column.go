package colstore

import (
	"fmt"
	"slices"
	"time"
)

// Kind is the type of a column's values.
type Kind uint8

// The kinds of column. Their numbers are part of the format.
const (
	Number    Kind = iota
	Text           // byte strings
	Logical        // 0 or 1
	Date           // days since 1970
	Timestamp      // seconds since 1970, UTC
	SparseRow      // a list of (index, value) entries in each row
)

var kindNames = []string{"number", "text", "logical", "date", "timestamp", "sparse"}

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
	Note  string // the writer's own record of how the column was read
	Stats Stats
}

// Stats summarises a column over the whole table, appends included.
type Stats struct {
	Missing int64

	// The rest of this group describes the numbers that are not missing, or a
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
	// is the first that does not. Both are given by the writer.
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
	Value, File string
	Line        int64
}

// Append records one ingest: the first, or a later addition of rows.
type Append struct {
	Time  time.Time
	Rows  int64
	Files []File
}

// File records one input of an Append.
type File struct {
	Name, Digest string
	Bytes, Rows  int64
}

// Mark identifies the contents of a table, wherever and whenever it was written.
type Mark struct {
	Rows   int64  `json:"rows"`
	Digest string `json:"digest"`
}

// SparseRows holds rows of a SparseRow column. Row i has the entries from
// Start[i] to Start[i+1], with strictly ascending indices.
type SparseRows struct {
	Start []int32
	Index []int32
	Value []float64
}

// Limits of the format.
const (
	MaxBlockRows = 1 << 16
	MaxColumns   = 1 << 20
	MaxIndex     = 1<<31 - 2 // of a sparse row's entry

	maxBlockCells = 1 << 26 // rows times columns
	maxChunkBytes = 1 << 30
)

// SparseBlockEntries is the advised number of entries in a block of sparse rows.
const SparseBlockEntries = 1 << 19

// BlockRows is the advised number of rows in a block of so many columns: about
// two million cells, but enough rows that a chunk outweighs its bookkeeping.
func BlockRows(columns int) int {
	rows := 1 << 15
	for rows > 1024 && rows*columns > 2<<20 || rows > 64 && rows*columns > 12<<20 {
		rows /= 2
	}
	return rows
}
