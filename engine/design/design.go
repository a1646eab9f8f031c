// Package design says what a source of rows must offer the engine: a design
// matrix with its outcome, read block by block. It depends on package sparse
// alone. Structs may gain fields, so write their literals with field names.
package design

import (
	"fmt"
	"math"

	"bigfit/sparse"
)

// Align is the multiple at which a read may start, so that bit columns stay
// word-aligned.
const Align = 64

// Key identifies a stratum or a cluster. Rows with equal keys are in one group.
type Key [2]uint64

// NumberKey is the Key of a number, such as a time.
func NumberKey(x float64) Key { return Key{math.Float64bits(x + 0)} } // adding 0 turns -0 into 0

// LeftOut counts the stored rows that a fit does not use, by first reason.
type LeftOut struct {
	Subset     int64
	Missing    int64
	ZeroWeight int64

	// The rest are counted by the engine, not by a source.
	Separated    int64
	Singleton    int64 // alone in a level of an absorbed factor
	PerfectGroup int64 // in such a level, whose outcomes are all at one end of their range
}

// Add adds other's counts to l.
func (l *LeftOut) Add(other LeftOut) {
	l.Subset += other.Subset
	l.Missing += other.Missing
	l.ZeroWeight += other.ZeroWeight
	l.Separated += other.Separated
	l.Singleton += other.Singleton
	l.PerfectGroup += other.PerfectGroup
}

// Batch is the usable rows of one read. Each slice has X.N finite elements, or
// is nil in every batch of a model that has no such thing. Callers must not change them.
type Batch struct {
	X sparse.Batch

	Y      []float64 // the outcome; a proportion if there are Trials; a survival row's stop time
	Weight []float64 // the prior weight, 0 or more, times Trials if there are any; nil means 1
	Offset []float64
	Trials []float64 // successes plus failures

	Entry  []float64 // a survival row's start time, before its stop time
	Event  []float64 // 0 or 1; every survival row has one
	Strata []Key

	// Clusters[w][i] is the cluster of row i in way w of clustering.
	Clusters [][]Key

	First   int64   // the table's 0-based row at which the read began
	Kept    []int32 // each row's distance from First; nil if none was left out
	LeftOut LeftOut
}

// Row returns the table's 0-based row for row i of the batch.
func (b *Batch) Row(i int) int64 {
	if b.Kept != nil {
		return b.First + int64(b.Kept[i])
	}
	return b.First + int64(i)
}

// Source is a table of model rows, stored in blocks. It is safe for concurrent
// use, and gives the same rows every time it is read.
type Source interface {
	// Layout is that of every batch. It never changes.
	Layout() *sparse.Layout
	// Blocks counts the blocks. Threads share out whole blocks, and a random pass
	// shuffles pieces of them, so some tens of thousands of rows suit one.
	Blocks() int
	// BlockRows counts a block's stored rows, those left out included.
	BlockRows(block int) int
	// Prefetch hints that the block will be read soon. It does not wait.
	Prefetch(block int)
	// NewReader returns a reader, which the caller closes.
	NewReader() Reader
}

// Reader reads a Source on one goroutine.
type Reader interface {
	// Read returns the usable rows among stored rows lo to hi of a block,
	// possibly none. lo is a multiple of Align. The batch is valid until the
	// next call. Reads within one block are cheapest when made together.
	Read(block, lo, hi int) (*Batch, error)
	// Close releases the reader's buffers.
	Close()
}

// OutcomeError reports an outcome that the model cannot take. The caller knows
// the column's name and adds it.
type OutcomeError struct {
	Row   int64 // 0-based row of the table
	Value float64
	Need  string // what was expected, such as "a count of 0 or more"
}

func (e *OutcomeError) Error() string {
	return fmt.Sprintf("row %d: the outcome is %v, but the model needs %s", e.Row+1, e.Value, e.Need)
}
