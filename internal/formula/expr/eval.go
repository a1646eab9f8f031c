package expr

import (
	"bigfit/internal/table"
	"math"
	"slices"
)

// Vector is a node's values for the current rows.
type Vector struct {
	Numbers []float64 // NaN is missing
	Codes   []int32   // positions in Levels; -1 is missing
	Levels  Dictionary
}

// Dictionary is the text that codes stand for. It may hold repeats and unused
// entries. Within one epoch it only grows.
type Dictionary struct {
	Values [][]byte
	epoch  uint64
}

func (d *Dictionary) reset() { d.Values, d.epoch = d.Values[:0], d.epoch+1 }

// Memo remembers something about each entry of one vector's dictionary, so that
// work on text is done once per distinct value rather than once per row.
type Memo[T any] struct {
	epoch uint64
	table []T
}

// Table returns f of each entry, at the entry's code plus one. Element 0, which
// missing values select, is missing.
func (m *Memo[T]) Table(d *Dictionary, missing T, f func([]byte) T) []T {
	if m.epoch != d.epoch || m.table == nil {
		m.epoch, m.table = d.epoch, append(m.table[:0], missing)
	}
	for _, text := range d.Values[len(m.table)-1:] {
		m.table = append(m.table, f(text))
	}
	return m.table
}

// Lookup sets each element of dst to the Memo table's entry for that row's code.
func Lookup[T any](dst, table []T, codes []int32) {
	dst = dst[:len(codes)]
	for i, code := range codes {
		dst[i] = table[code+1]
	}
}

// Resize returns a slice of length n with arbitrary contents, reusing s if it can.
func Resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Evaluator computes nodes for a run of rows, each node at most once per run.
// It belongs to one goroutine.
type Evaluator struct {
	cursor  table.Cursor
	columns []int
	history History
	slots   []slot
	run     uint64 // counts calls to Move
	visit   uint64 // counts changes of block
	block   int
	lo, hi  int
	err     error
}

type slot struct {
	Vector
	run  uint64
	step step
	in   []*Vector
}

// History reads a column of a Lag, from row lo of a block on.
type History func(l *Lag, column, block, lo int, dst []float64) error

// NewEvaluator returns an Evaluator for the nodes compiled so far. columns gives
// the table's number for each of the compiler's columns, or -1 if all its values
// are to be taken as missing.
func (c *Compiler) NewEvaluator(columns []int, history History) *Evaluator {
	return &Evaluator{columns: columns, history: history, slots: make([]slot, c.nodes)}
}

// Move goes to rows lo to hi of a block.
func (e *Evaluator) Move(cursor table.Cursor, block, lo, hi int) error {
	if cursor != e.cursor || block != e.block || e.err != nil {
		e.visit++
	}
	e.cursor, e.block, e.lo, e.hi = cursor, block, lo, hi
	e.run++
	e.err = cursor.Seek(block)
	return e.err
}

// Err returns the first failure to read since Move. Values are meaningless after one.
func (e *Evaluator) Err() error { return e.err }

// Eval returns n's values, valid until the next Move. n is not a sparse row.
func (e *Evaluator) Eval(n *Node) *Vector {
	s := &e.slots[n.id]
	if s.run == e.run {
		return &s.Vector
	}
	s.run = e.run
	if n.Type.Numeric() {
		s.Numbers = Resize(s.Numbers, e.hi-e.lo)
	} else {
		s.Codes = Resize(s.Codes, e.hi-e.lo)
	}
	if n.Column >= 0 {
		e.load(&s.Vector, n)
		return &s.Vector
	}
	if n.lag != nil {
		if e.err == nil {
			e.err = e.history(n.lag, n.part, e.block, e.lo, s.Numbers)
		}
		return &s.Vector
	}
	if s.step == nil {
		s.step, s.in = n.start(), make([]*Vector, len(n.args))
	}
	for k, arg := range n.args {
		s.in[k] = e.Eval(arg)
	}
	s.step(&s.Vector, s.in)
	return &s.Vector
}

func (e *Evaluator) load(v *Vector, n *Node) {
	column := e.columns[n.Column]
	switch {
	case column < 0 || e.err != nil:
	case n.Type.Numeric():
		e.err = e.cursor.Numbers(column, e.lo, e.hi, v.Numbers)
	default:
		if v.Levels.epoch != e.visit {
			v.Levels.epoch = e.visit
			v.Levels.Values, e.err = e.cursor.Dictionary(column)
		}
		if e.err == nil {
			e.err = e.cursor.Codes(column, e.lo, e.hi, v.Codes)
		}
	}
	if column < 0 || e.err != nil {
		fill(v.Numbers, math.NaN())
		fill(v.Codes, -1)
	}
}

func fill[T any](s []T, value T) {
	for i := range s {
		s[i] = value
	}
}

func (v *Vector) absent(i int) bool {
	if v.Codes != nil {
		return v.Codes[i] < 0
	}
	return math.IsNaN(v.Numbers[i])
}
