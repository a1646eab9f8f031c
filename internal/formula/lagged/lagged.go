// Package lagged makes the columns that depend on other rows: lags, running means and
// cross-bases. They are made once, in order of group and time, and kept in the table's own
// order. So a block of them can be read like any other, by any thread and in any order.
package lagged

import (
	"context"
	"errors"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/spill"
)

// Run is consecutive rows of a table.
type Run struct {
	First  int64
	Groups []design.Key // nil if the table is one series
	Times  []float64    // whole numbers; nil to go by the order of the rows
	Absent []bool       // the row has no group or no time, and so is in no series
	X      [][]float64  // by transform
}

// Job is some transforms of one kind of series.
type Job struct {
	Transforms []Transform
	Timed      bool
	Rows       int64
	// Scan visits all the rows in the table's order. It may be called twice.
	Scan func(visit func(*Run) error) error

	SortMemory, Memory int64 // while it runs, and for the result
	ScratchDir         string
}

// Columns are the transforms' values, one transform after another. They are safe for concurrent use.
type Columns struct {
	// Step is the least between two times of a group, or 0 if there are no two.
	Step int64

	file *spill.File
	rows int64
}

// Read gives a column's values from a row on.
func (c *Columns) Read(column int, first int64, dst []float64) error {
	_, err := c.file.ReadAt(spill.Cast[byte](dst), 8*(int64(column)*c.rows+first))
	return err
}

// Close removes any scratch file.
func (c *Columns) Close() { c.file.Close() }

// Run makes the columns. Two rows of a group at one time give a *rows.RepeatedTime.
func (j Job) Run(ctx context.Context) (*Columns, error) {
	c := &Columns{file: spill.NewFile(j.Memory, j.ScratchDir), rows: j.Rows}
	c.file.Expect(8 * j.Rows * int64(j.columns()))
	err := j.streamed(c)
	if errors.Is(err, errNeedsSort) {
		err = j.sorted(ctx, c)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func (j Job) columns() (count int) {
	for _, t := range j.Transforms {
		count += t.Columns()
	}
	return count
}

// eachRow visits the rows that are in a series.
func (j Job) eachRow(visit func(r *Run, i int, group design.Key, time int64) error) error {
	return j.Scan(func(r *Run) error {
		for i, absent := range r.Absent {
			if absent {
				continue
			}
			var group design.Key
			var time int64
			if r.Groups != nil {
				group = r.Groups[i]
			}
			if j.Timed {
				time = int64(r.Times[i])
			}
			if err := visit(r, i, group, time); err != nil {
				return err
			}
		}
		return nil
	})
}

// The words of a record in the sort by series. The first three are its key.
const timeWord, rowWord, firstValue = 2, 3, 4

// sorted sorts the rows by series, and the results back.
func (j Job) sorted(ctx context.Context, c *Columns) error {
	sortMemory := spill.SortMemory(j.SortMemory)
	pool := spill.NewPool(sortMemory, j.ScratchDir) // no more, since each level of a fit leaves it as garbage
	defer pool.Close()
	bySeries := pool.NewSorter(rowWord, min(sortMemory, spill.RunMemory(j.Rows, firstValue+len(j.Transforms))))
	byRow := pool.NewSorter(1, min(sortMemory, spill.RunMemory(j.Rows, 1+j.columns())))
	err := j.eachRow(func(r *Run, i int, group design.Key, time int64) error {
		record := bySeries.Add(firstValue + len(r.X))
		record[0], record[1], record[timeWord], record[rowWord] = group[0], group[1], uint64(time)^1<<63, uint64(r.First)+uint64(i)
		for k, x := range r.X {
			record[firstValue+k] = math.Float64bits(x[i])
		}
		return pool.Err()
	})
	if err != nil {
		return err
	}
	w := newWindow(j.Transforms, j.Timed, func(rows []int64, columns [][]float64) error {
		for i, row := range rows {
			record := byRow.Add(1 + len(columns))
			record[0] = uint64(row)
			for k, column := range columns {
				record[1+k] = math.Float64bits(column[i])
			}
		}
		return pool.Err()
	})
	err = bySeries.Each(ctx, func(record []uint64) error {
		return w.add(design.Key(record), int64(record[timeWord]^1<<63), int64(record[rowWord]), record[firstValue:])
	})
	if err == nil {
		c.Step, err = w.leastStep, w.empty()
	}
	if err != nil {
		return err
	}
	out := newWriter(c, j.columns(), chunkRows)
	err = byRow.Each(ctx, func(record []uint64) error {
		place, err := out.reach(int64(record[0]))
		for k, word := range record[1:] {
			out.buffers[k][place] = math.Float64frombits(word)
		}
		return err
	})
	if err != nil {
		return err
	}
	return out.finish()
}
