package crossed

import (
	"math"
	"slices"

	"bigfit/internal/numeric/lanes"
	"bigfit/internal/spill"
)

const (
	stagedWords = 256     // that wait for each chunk's tape
	pieceRows   = 1 << 14 // that are read back at a time
)

// list has a cell for each pair that occurs, and keeps them on tapes. Rows come in any order,
// so each is first routed to its chunk, whose cells fit in memory and in the cache. The place
// of each row among those is found once.
type list struct {
	row     *factor
	columns int
	planes  int

	routes []route
	places *spill.Tape // of each chunk's rows, in the order in which they come
	shape  *spill.Tape // each chunk's starts and columns
	values *spill.Tape // each chunk's planes

	shapeReader, valueReader *spill.Reader
	lately                   chunk
	sums                     []float64
}

// route is one chunk's rows on their way, and where its parts lie on the tapes.
type route struct {
	staged [stagedWords]uint64
	count  uint
	tape   *spill.Tape

	cells                 int
	places, shape, values int64
}

func newList(row, column *factor, kept, routing *spill.Pool) *list {
	l := &list{
		row: row, columns: column.levels, planes: row.sets * column.sets, routes: make([]route, row.chunks()),
		places: routing.NewTape(), shape: kept.NewTape(), values: kept.NewTape(),
	}
	l.shapeReader, l.valueReader = l.shape.NewReader(), l.values.NewReader()
	for k := range l.routes {
		l.routes[k].tape = routing.NewTape()
	}
	return l
}

func (r *route) send(word uint64) {
	r.staged[r.count%stagedWords] = word
	if r.count++; r.count == stagedWords {
		r.flush()
	}
}

// flush is not inlined, so that send can be.
//
//go:noinline
func (r *route) flush() {
	spill.Write(r.tape, r.staged[:r.count])
	r.count = 0
}

// drain visits the route's words, so many at a time, and empties it.
func (r *route) drain(words int, visit func([]uint64)) {
	r.flush()
	for reader := r.tape.NewReader(); reader.Position() < r.tape.Len(); reader.MoveTo(reader.Position()) {
		visit(spill.Read[uint64](reader, min(words, int(r.tape.Len()-reader.Position())/8)))
	}
	r.tape.Reset()
}

func (l *list) index(rows, columns []int32) {
	for i, row := range rows {
		l.routes[l.row.chunkOf[row]].send(uint64(row)<<32 | uint64(columns[i]))
	}
}

func (l *list) endIndex(check func() error) error {
	cellOf := make([]int32, l.columns) // of the latest cell in each column, if it is one of the current level's
	var starts, columns, order, places []int32
	for k := range l.routes {
		r, lo, levels := &l.routes[k], l.row.bounds[k], l.row.bounds[k+1]-l.row.bounds[k]
		starts, columns, r.places = resized(starts, levels+1), columns[:0], l.places.Len()
		clear(starts)
		piece := math.MaxInt // only a lone level can have too many rows to take at once
		if levels == 1 {
			piece = pieceRows
		}
		r.drain(piece, func(pairs []uint64) {
			if check() != nil { // the pairs may be wrong
				return
			}
			order, places = sortByRow(order, pairs, lo, levels), resized(places, len(pairs))
			for _, i := range order {
				level, column := int(pairs[i]>>32)-lo, int32(pairs[i])
				cell := cellOf[column]
				// Until the end, starts[level+1] counts the level's cells, which are the last so far.
				if int(cell) < len(columns)-int(starts[level+1]) || int(cell) >= len(columns) || columns[cell] != column {
					cell, columns = int32(len(columns)), append(columns, column)
					cellOf[column] = cell
					starts[level+1]++
				}
				places[i] = cell
			}
			spill.Write(l.places, places)
		})
		for level := range levels {
			starts[level+1] += starts[level]
		}
		r.cells, r.shape = len(columns), l.shape.Len()
		spill.Write(l.shape, starts)
		spill.Write(l.shape, columns)
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// sortByRow orders the pairs by their rows, which are so many levels from lo on, by counting.
func sortByRow(order []int32, pairs []uint64, lo, levels int) []int32 {
	next := make([]int32, levels+1)
	for _, pair := range pairs {
		next[int(pair>>32)-lo+1]++
	}
	for level := range levels {
		next[level+1] += next[level]
	}
	order = resized(order, len(pairs))
	for i, pair := range pairs {
		at := &next[int(pair>>32)-lo]
		order[*at] = int32(i)
		*at++
	}
	return order
}

func (l *list) reset() {
	for k := range l.routes {
		l.routes[k].count = 0
		l.routes[k].tape.Reset()
	}
}

func (l *list) add(rows, _ []int32, planes [][]float64) {
	routes, chunkOf := l.routes, l.row.chunkOf
	if len(planes) == 1 {
		for i, weight := range planes[0] {
			routes[chunkOf[rows[i]]].send(math.Float64bits(weight))
		}
		return
	}
	for i, row := range rows {
		r := &routes[chunkOf[row]]
		for _, plane := range planes {
			r.send(math.Float64bits(plane[i]))
		}
	}
}

func (l *list) finish(check func() error) error {
	l.values.Reset()
	reader := l.places.NewReader()
	for k := range l.routes {
		r := &l.routes[k]
		l.sums = resized(l.sums, l.planes*r.cells)
		clear(l.sums)
		reader.MoveTo(r.places)
		r.drain(pieceRows*l.planes, func(words []uint64) {
			places, weights := spill.Read[int32](reader, len(words)/l.planes), spill.Cast[float64](words)
			for plane := range l.planes {
				sums := l.sums[plane*r.cells:]
				for i, cell := range places {
					sums[cell] += weights[i*l.planes+plane]
				}
			}
			reader.MoveTo(reader.Position())
		})
		r.values = l.values.Len()
		spill.Write(l.values, l.sums)
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (l *list) chunk(k int) chunk {
	r := &l.routes[k]
	l.shapeReader.MoveTo(r.shape)
	l.valueReader.MoveTo(r.values)
	starts, columns := spill.Read[int32](l.shapeReader, l.row.bounds[k+1]-l.row.bounds[k]+1), spill.Read[int32](l.shapeReader, r.cells)
	values := spill.Read[float64](l.valueReader, l.planes*r.cells)
	if !slices.IsSorted(starts) { // a read failed part way, which the pool will report
		clear(starts)
	}
	l.lately = l.lately[:0]
	for plane := range l.planes {
		l.lately = append(l.lately, lanes.Matrix{Starts: starts, Columns: columns, Values: values[plane*r.cells:]})
	}
	return l.lately
}

func (l *list) entries() (count int64) {
	for _, r := range l.routes {
		count += int64(r.cells)
	}
	return count
}
