package crossed

import (
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/lanes"
)

// A table is held as a grid of all pairs if there are no more than so many for each row.
const gridCellsPerRow = 2

// table sums the weights of each pair of two factors' levels. It has a plane for each pair of
// their sets, those of the column factor varying fastest.
type table struct {
	row, column *factor
	cells
}

// cells is a way to hold a table. check reports a reason to stop.
type cells interface {
	index(rows, columns []int32)
	endIndex(check func() error) error
	reset()
	add(rows, columns []int32, planes [][]float64)
	finish(check func() error) error
	// chunk is valid until the next call.
	chunk(k int) chunk
	entries() int64
}

func (a *Information) newTable(row, column *factor, gridRoom *int64) *table {
	pairs := int64(row.levels) * int64(column.levels)
	if bytes := 8 * pairs * int64(row.sets*column.sets); pairs <= gridCellsPerRow*a.rows && bytes <= *gridRoom {
		*gridRoom -= bytes
		return &table{row, column, newGrid(row, column)}
	}
	return &table{row, column, newList(row, column, a.kept, a.routing)}
}

// chunk is the entries of some consecutive levels of the row factor, by plane.
type chunk []lanes.Matrix

// collect adds the chunk times x, which is over the columns, to sum.
func (t *table) collect(c chunk, sum, x span) {
	for k := range c {
		c[k].Collect(sum.set(k/t.column.sets), x.set(k%t.column.sets))
	}
}

// spread adds the chunk's transpose times x to sum, which is over the columns.
func (t *table) spread(c chunk, sum, x span) {
	for k := range c {
		c[k].Spread(sum.set(k%t.column.sets), x.set(k/t.column.sets))
	}
}

// grid has a cell for every pair, as suits a factor with few levels, such as the year.
type grid struct {
	bounds  []int
	columns []int32
	planes  [][]float64
	lately  chunk
}

func newGrid(row, column *factor) *grid {
	g := &grid{bounds: row.bounds}
	for level := range column.levels {
		g.columns = append(g.columns, int32(level))
	}
	for range row.sets * column.sets {
		g.planes = append(g.planes, hugepage.Make[float64](row.levels*column.levels))
	}
	return g
}

func (*grid) index(_, _ []int32)          {}
func (*grid) endIndex(func() error) error { return nil }
func (*grid) finish(func() error) error   { return nil }
func (g *grid) entries() int64            { return int64(len(g.planes[0])) }

func (g *grid) reset() {
	for _, plane := range g.planes {
		clear(plane)
	}
}

func (g *grid) add(rows, columns []int32, planes [][]float64) {
	width := len(g.columns)
	for k, weights := range planes {
		sums, columns, weights := g.planes[k], columns[:len(rows)], weights[:len(rows)]
		for i, row := range rows {
			sums[int(row)*width+int(columns[i])] += weights[i]
		}
	}
}

func (g *grid) chunk(k int) chunk {
	g.lately = g.lately[:0]
	for _, plane := range g.planes {
		g.lately = append(g.lately, lanes.Matrix{Columns: g.columns, Values: plane[g.bounds[k]*len(g.columns):]})
	}
	return g.lately
}
