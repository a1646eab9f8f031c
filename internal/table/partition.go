package table

import (
	"cmp"
	"context"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/spill"
	"bigfit/internal/text/progress"
)

const (
	pieceValues   = 1 << 17 // decoded at a time, over all columns
	fragmentWords = 2048    // so that a merge can hold a fragment of each run
	blockWords    = 1 << 17
	readAhead     = 4 // blocks
)

// BlockRange is the blocks from First up to End.
type BlockRange struct{ First, End int }

// Partition parts a table's rows by level, in one pass and a sort. Each level keeps its rows' order.
type Partition struct {
	Table   Table
	Columns []int      // those to keep
	Blocks  BlockRange // those to read
	// Levels numbers the level of rows lo to hi of a block, from 0. A row with −1 is left out.
	Levels func(block, lo, hi int, dst []int32) error
	// Boundary is a row of the Table. No block of a level has rows from both sides of it.
	Boundary int64

	Memory     int64 // for the sort, and as much again for a level's table
	ScratchDir string
	Progress   progress.Func
}

// Each visits each level's rows, by ascending level. A table is valid during its visit.
func (p Partition) Each(ctx context.Context, visit func(level int32, rows *Scratch) error) error {
	pool, file := spill.NewPool(p.Memory/2, p.ScratchDir), spill.NewFile(p.Memory, p.ScratchDir)
	defer pool.Close()
	defer file.Close()
	var columns []colstore.Column
	for _, col := range p.Columns {
		columns = append(columns, p.Table.Columns()[col])
	}
	sorter := pool.NewSorter(1, p.Memory/2)
	if err := p.scatter(ctx, columns, func(fragment []uint64) error {
		copy(sorter.Add(len(fragment)), fragment)
		return pool.Err()
	}); err != nil {
		return err
	}

	var block gatherer
	var rows *Scratch
	level := int32(-1)
	endBlock := func(endsLevel bool) (err error) {
		if rows != nil {
			if err = rows.Append(block.origins, block.columns); err == nil && endsLevel {
				err = visit(level, rows)
			}
		}
		block.reset(columns)
		return err
	}
	err := sorter.Each(ctx, func(fragment []uint64) (err error) {
		if next := int32(fragment[0]); next != level {
			err = endBlock(true)
			level, rows = next, NewScratch(columns, file)
		} else if block.words >= blockWords || block.origins[0] < p.Boundary && int64(fragment[2]) >= p.Boundary {
			err = endBlock(false)
		}
		block.add(fragment, columns)
		return err
	})
	if err != nil {
		return err
	}
	return endBlock(true)
}

func (p Partition) scatter(ctx context.Context, columns []colstore.Column, emit func(fragment []uint64) error) error {
	t, cursor := p.Table, p.Table.NewCursor(p.Columns)
	defer cursor.Close()
	pieceRows, fragmentRows := max(pieceValues/(len(columns)+1), 64), max(fragmentWords/(len(columns)+1), 1) // a row has its origin too
	if slices.ContainsFunc(columns, func(c colstore.Column) bool { return c.Kind == colstore.SparseRow }) {
		pieceRows, fragmentRows = min(pieceRows, 2048), min(fragmentRows, 16)
	}
	piece, levels := make([]Values, len(columns)), make([]int32, pieceRows)
	var order levelOrder
	var fragments fragmenter
	for block := p.Blocks.First; block < p.Blocks.End; block++ {
		t.Prefetch(block+readAhead, p.Columns)
		for lo, end := 0, t.BlockRows(block); lo < end; lo += pieceRows {
			hi, first := min(lo+pieceRows, end), t.BlockStart(block)+int64(lo)
			if err := cmp.Or(ctx.Err(), p.Levels(block, lo, hi, levels[:hi-lo]), p.decode(cursor, piece, block, lo, hi)); err != nil {
				return err
			}
			for _, rows := range order.group(levels[:hi-lo]) {
				for some := range slices.Chunk(rows, fragmentRows) {
					if err := emit(fragments.encode(levels[some[0]], first, some, columns, piece)); err != nil {
						return err
					}
				}
			}
		}
		p.Progress.Rows("sorting rows by level", t.BlockStart(block+1), t.Rows())
	}
	return nil
}

func (p Partition) decode(cursor Cursor, piece []Values, block, lo, hi int) error {
	err := cursor.Seek(block)
	for k := 0; k < len(piece) && err == nil; k++ {
		switch v, col := &piece[k], p.Columns[k]; p.Table.Columns()[col].Kind {
		case colstore.Text:
			if v.Dictionary, err = cursor.Dictionary(col); err == nil {
				v.Codes = sized(v.Codes, hi-lo)
				err = cursor.Codes(col, lo, hi, v.Codes)
			}
		case colstore.SparseRow:
			err = cursor.SparseRows(col, lo, hi, &v.Sparse)
		default:
			v.Numbers = sized(v.Numbers, hi-lo)
			err = cursor.Numbers(col, lo, hi, v.Numbers)
		}
	}
	return err
}

// levelOrder is a counting sort whose cost follows the rows, and not the levels.
type levelOrder struct {
	next   []int32 // by level; all zero between calls
	met    []int32
	rows   []int32
	groups [][]int32
}

// group returns the rows of each level that occurs.
func (o *levelOrder) group(levels []int32) [][]int32 {
	o.next = append(o.next, make([]int32, max(int(slices.Max(levels))+1-len(o.next), 0))...)
	o.met, o.groups, o.rows = o.met[:0], o.groups[:0], sized(o.rows, len(levels))
	for _, level := range levels {
		if level < 0 {
			continue
		}
		if o.next[level]++; o.next[level] == 1 {
			o.met = append(o.met, level)
		}
	}
	start := int32(0)
	for _, level := range o.met {
		end := start + o.next[level]
		o.groups, o.next[level], start = append(o.groups, o.rows[start:end]), start, end
	}
	for i, level := range levels {
		if level >= 0 {
			o.rows[o.next[level]] = int32(i)
			o.next[level]++
		}
	}
	for _, level := range o.met {
		o.next[level] = 0
	}
	return o.groups
}
