package formula

import (
	"math"

	"bigfit/internal/formula/distinct"
)

// maxSurfaceEntries bounds the rows that a surface keeps. Each costs microseconds to make.
const maxSurfaceEntries = 1 << 20

// surfaceExpander evaluates a thin plate once for each distinct point that it has room for.
type surfaceExpander struct {
	part
	first  int32
	xs, ys distinct.Index
	points distinct.Index // of pairs of those ids
	rows   entries        // by id
}

func (e *surfaceExpander) expand(r *reader) (strand, error) {
	if e.rows.Start == nil || len(e.rows.Index) > maxSurfaceEntries {
		e.xs.Reset()
		e.ys.Reset()
		e.points.Reset()
		e.rows.Reset()
	}
	pick, ys, pairs := r.ints.next(r.n), r.ints.next(r.n), r.floats.next(r.n)
	e.xs.IDs(pick, r.numbers(e.node))
	e.ys.IDs(ys, r.numbers(e.second))
	for i := range pairs {
		pairs[i] = math.Float64frombits(uint64(pick[i])<<32 | uint64(ys[i]))
	}
	e.points.IDs(pick, pairs)
	fresh := e.points.Values[e.rows.Len():]
	x, y := r.floats.next(len(fresh)), r.floats.next(len(fresh))
	for i, pair := range fresh {
		x[i], y[i] = e.xs.Values[math.Float64bits(pair)>>32], e.ys.Values[uint32(math.Float64bits(pair))]
	}
	old := len(e.rows.Index)
	e.surface.Append(&e.rows, x, y)
	renumber(e.rows.Index[old:], int32(e.stride), e.first)
	s := strandOf(&e.rows)
	s.pick, s.total = pick, r.n*e.width()
	return s, nil
}
