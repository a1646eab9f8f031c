// Package matched computes the exact conditional likelihood of matched sets, and its
// derivatives, in a fixed memory budget.
//
// Sort brings each set's rows together once. A set is kept as a small dense matrix of
// the columns that vary within it, less its first case's row, so nothing large cancels.
package matched

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/text/progress"
	"bigfit/sparse"
)

// The words of a sort record. The set's key and then 0 for a case or 1 for a control are its own
// key. The clusters follow, then the dense columns, the other values, and their indices.
const controlWord, rowWord, offsetWord, clusterWord = 2, 3, 4, 5

// Options say where the sorted sets are kept.
type Options struct {
	Memory     int64
	ScratchDir string
	Progress   progress.Func
}

// Summary describes the rows.
type Summary struct {
	Rows, Cases int64
	LeftOut     design.LeftOut
	// Discordant sets have both a case and a control. The rows of the others add nothing, and are not kept.
	Discordant, ConcordantRows int64

	Mean       []float64 // of each column
	MeanOffset float64
	Varies     []bool // within some set that is kept
}

// Sets are a source's rows by matched set, for evaluation on one goroutine.
type Sets struct {
	Summary
	layout *sparse.Layout
	ways   int // of clustering

	pool *spill.Pool
	tape *spill.Tape
	set  set
}

// Sort reads src once. The caller must Close the result.
func Sort(ctx context.Context, src design.Source, opt Options) (*Sets, error) {
	sortMemory, setMemory := spill.SortMemory(opt.Memory), opt.Memory/2
	pool, p := spill.NewPool(opt.Memory-sortMemory-setMemory, opt.ScratchDir), src.Layout().P
	s := &Sets{Summary: Summary{Mean: make([]float64, p), Varies: make([]bool, p)}, layout: src.Layout(), pool: pool, tape: pool.NewTape()}
	sorter, stored := pool.NewSorter(rowWord, sortMemory), rows.Stored(src)
	ones := slices.Repeat([]float64{1}, rows.TileRows(s.layout))
	var byRow sparse.Rows
	err := rows.Scan(ctx, src, func(b *design.Batch) error {
		opt.Progress.Rows("sorting by matched set", b.First, stored)
		if s.LeftOut.Add(b.LeftOut); b.X.N == 0 {
			return nil
		}
		b.X.AddTMul(s.Mean, ones[:b.X.N])
		s.ways, s.Rows, s.Cases, s.MeanOffset = len(b.Clusters), s.Rows+int64(b.X.N), s.Cases+int64(kernel.Sum(b.Event)), s.MeanOffset+kernel.Sum(b.Offset)
		byRow.Reset(s.layout)
		byRow.Append(&b.X)
		for i := range b.X.N {
			addRecord(sorter, b, &byRow, i)
		}
		return pool.Err()
	})
	builder := &builder{Sets: s, room: setMemory, place: slices.Repeat([]int32{-1}, p)}
	if err == nil {
		err = sorter.Each(ctx, builder.add)
	}
	if err == nil {
		err = builder.endSet()
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	for j := range s.Mean {
		s.Mean[j] /= float64(max(s.Rows, 1))
	}
	s.MeanOffset /= float64(max(s.Rows, 1))
	return s, nil
}

func addRecord(sorter *spill.Sorter, b *design.Batch, byRow *sparse.Rows, i int) {
	dense, index, value := byRow.Row(i)
	record := sorter.Add(clusterWord + 2*len(b.Clusters) + len(dense) + len(value) + (len(index)+1)/2)
	record[0], record[1], record[controlWord], record[rowWord], record[offsetWord] = b.Strata[i][0], b.Strata[i][1], uint64(1-b.Event[i]), uint64(b.Row(i)), 0
	if b.Offset != nil {
		record[offsetWord] = math.Float64bits(b.Offset[i])
	}
	rest := record[clusterWord:]
	for _, way := range b.Clusters {
		rest = rest[copy(rest, way[i][:]):]
	}
	rest = rest[copy(spill.Cast[float64](rest), dense):]
	rest = rest[copy(spill.Cast[float64](rest), value):]
	copy(spill.Cast[int32](rest), index)
}

// columns returns a record's dense values, and its other entries.
func (s *Sets) columns(record []uint64) (dense []float64, index []int32, value []float64) {
	rest, width := record[clusterWord+2*s.ways:], len(s.layout.Dense)
	entries := 2 * (len(rest) - width) / 3
	return spill.Cast[float64](rest[:width]), spill.Cast[int32](rest[width+entries:])[:entries], spill.Cast[float64](rest[width : width+entries])
}

// Close frees the sets and removes any scratch file.
func (s *Sets) Close() { s.pool.Close() }
