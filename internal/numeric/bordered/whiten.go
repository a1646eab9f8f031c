package bordered

import (
	"context"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
)

// Whitener maps a row x to u, with u'u = x'I⁻¹x for the matrix I that it was last
// set from. u is zero but for the border and the row's one block.
//
// A whitened vector has BorderWidth elements for the border, then those of each block.
type Whitener struct {
	shape *Structure
	// BorderWidth is K, rounded up as the kernels need.
	BorderWidth int
	first       []int     // by block, and one more: where it starts in a whitened vector
	offset      []int     // by coefficient: where its row of the table starts
	zeros       []int32   // by coefficient: how many zeros that row starts with
	table       []float64 // the u of each unit vector: its border's part, then its block's
}

// stripWidth elements are what kernel.SumRows sums at a time.
const stripWidth = 16

func padded(n int) int { return (n + 3) &^ 3 }

// WhitenerBytes is the memory that a Whitener takes.
func (s *Structure) WhitenerBytes() int64 {
	floats := len(s.Order) * (padded(s.K) + 2)
	for c := range s.blocks() {
		floats += len(s.members(c)) * padded(len(s.members(c)))
	}
	return 8 * int64(floats)
}

// NewWhitener returns a whitener that maps every row to zero.
func (s *Structure) NewWhitener() *Whitener {
	w := &Whitener{shape: s, BorderWidth: padded(s.K), first: []int{padded(s.K)}, offset: make([]int, len(s.Group))}
	w.zeros = make([]int32, len(s.Group))
	for place, j := range s.Order[:s.K] {
		w.zeros[j] = int32(place)
	}
	floats := 0
	for _, j := range s.Order {
		w.offset[j] = floats
		if floats += w.BorderWidth; s.Group[j] != Border {
			floats += padded(len(s.members(int(s.Group[j]))))
		}
	}
	for c := range s.blocks() {
		w.first = append(w.first, w.first[c]+padded(len(s.members(c))))
	}
	w.table = hugepage.Make[float64](floats)
	return w
}

// Len is the length of a whitened vector.
func (w *Whitener) Len() int { return w.first[len(w.first)-1] }

// Set makes w the whitener of a factor, which it spends.
func (w *Whitener) Set(ctx context.Context, f *Factor) error {
	s := w.shape
	clear(w.table)
	root, err := f.schur.InverseRoot(ctx)
	if err != nil {
		return err
	}
	for row := range s.K {
		for place, value := range root.Row(row) {
			w.table[w.offset[s.Order[place]]+row] = value
		}
	}
	negated := make([]float64, s.K)
	for c := range s.blocks() {
		members := s.members(c)
		if len(members) == 0 {
			continue
		}
		f.invertBlock(c, w.table[w.offset[members[0]]+w.BorderWidth:], w.BorderWidth+padded(len(members)))
		for r, j := range members {
			g, _ := s.row(f.data, c, r)
			for place, value := range g {
				negated[place] = -value
			}
			kernel.SumRows(w.table[w.offset[j]:][:w.BorderWidth], w.offset, s.Order[:s.K], negated, w.table)
		}
	}
	return ctx.Err()
}

// Whiten sets u to the border's part of a row's whitened vector, then its block's.
// It returns u at that length, and where the block starts in a whitened vector. The
// row's entries in its block are the last inBlock of them. The border's rows of the
// table make a triangle, so it is quickest when the first entries descend.
func (w *Whitener) Whiten(u []float64, index []int32, value []float64, inBlock int) (_ []float64, first int) {
	for end, idle := w.BorderWidth, 0; end > 0; {
		for idle < len(index) && int(w.zeros[index[idle]]) >= end {
			idle++
		}
		start := (end - 1) / stripWidth * stripWidth
		kernel.SumRows(u[start:end], w.offset, index[idle:], value[idle:], w.table[start:])
		end = start
	}
	if inBlock == 0 {
		return u[:w.BorderWidth], 0
	}
	from := len(index) - inBlock
	c := w.shape.Group[index[from]]
	u = u[:w.BorderWidth+w.first[c+1]-w.first[c]]
	kernel.SumRows(u[w.BorderWidth:], w.offset, index[from:], value[from:], w.table[w.BorderWidth:])
	return u, w.first[c]
}

// Longest is the most that Whiten returns.
func (w *Whitener) Longest() int { return w.BorderWidth + padded(w.shape.widest()) }

// each visits each coefficient's row of the table in its two parts, with the
// parts of a whitened vector that they go with.
func (w *Whitener) each(whitened []float64, visit func(j int, row, part []float64)) {
	for j, group := range w.shape.Group {
		row := w.table[w.offset[j]:]
		if visit(j, row[:w.BorderWidth], whitened[:w.BorderWidth]); group != Border {
			part := whitened[w.first[group]:w.first[group+1]]
			visit(j, row[w.BorderWidth:][:len(part)], part)
		}
	}
}

// AddStep adds to theta the step that changes each row's x'theta by scale·u'whitened.
func (w *Whitener) AddStep(theta []float64, scale float64, whitened []float64) {
	w.each(whitened, func(j int, row, part []float64) { theta[j] += scale * kernel.Dot(row, part) })
}

// AddScore adds to whitened the u of a whole vector, times scale. Its step is then
// scale·I⁻¹·score.
func (w *Whitener) AddScore(whitened []float64, scale float64, score []float64) {
	w.each(whitened, func(j int, row, part []float64) { kernel.Axpy(scale*score[j], row, part) })
}
