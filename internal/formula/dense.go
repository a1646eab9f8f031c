package formula

import (
	"slices"

	"bigfit/internal/numeric/kernel"
)

// scale returns the product of a term's scalars.
func (r *reader) scale(p *product) []float64 {
	if len(p.scalars) == 0 {
		return r.allOnes()
	}
	scale := r.numbers(p.scalars[0].node)
	for _, scalar := range p.scalars[1:] {
		next := r.floats.next(r.n)
		kernel.Mul(next, scale, r.numbers(scalar.node))
		scale = next
	}
	return scale
}

func (r *reader) fillDense() error {
	x := &r.batch.X
	x.Dense = x.Dense[:0]
	for k := range r.source.dense {
		p, first := &r.source.dense[k], len(x.Dense)
		switch scale := r.scale(p); {
		case len(p.wide) > 0 && p.wide[0].lag != nil:
			for _, n := range p.wide[0].lag.Columns {
				if x.Dense = append(x.Dense, r.numbers(n)); len(p.scalars) > 0 {
					scaled := r.floats.next(r.n)
					kernel.Mul(scaled, x.Dense[len(x.Dense)-1], scale)
					x.Dense[len(x.Dense)-1] = scaled
				}
			}
		case len(p.wide) > 0 && p.wide[0].polynomial:
			x.Dense = r.appendPolynomials(x.Dense, p.wide[0], scale)
		case len(p.wide) > 0:
			for range p.Count {
				x.Dense = append(x.Dense, r.floats.next(r.n))
			}
			r.bases[k].fill(r, p.wide[0].basis, x.Dense[first:], r.numbers(p.wide[0].node))
			for m := first; m < len(x.Dense) && len(p.scalars) > 0; m++ {
				kernel.Mul(x.Dense[m], x.Dense[m], scale)
			}
		case len(p.factors) > 0:
			column := r.floats.next(r.n)
			for i, cell := range r.cells(p) {
				column[i] = scale[i] * float64(1+cell>>31)
			}
			x.Dense = append(x.Dense, column)
		default:
			if x.Dense = append(x.Dense, scale); len(p.scalars) < 2 {
				continue // already screened
			}
		}
		for _, column := range x.Dense[first:] {
			if i := firstNotFinite(column); i >= 0 {
				return r.overflow(p.term, i)
			}
		}
	}
	return nil
}

func firstNotFinite(values []float64) int {
	if surelyFinite(values) {
		return -1
	}
	return slices.IndexFunc(values, func(x float64) bool { return !finite(x) })
}

func (r *reader) overflow(t *term, i int) error {
	if err := r.Err(); err != nil {
		return err
	}
	return r.table.rowErrorf(r.batch.Row(i), "the term %s is not a finite number\n  Correct the row, or divide the columns by a constant.", t.Label)
}

func (r *reader) fillBits() error {
	x := &r.batch.X
	x.Bits = x.Bits[:0]
	for _, n := range r.source.bits {
		words := r.words.next((r.n + 63) / 64)
		x.Bits = append(x.Bits, words)
		if r.stats(n) == nil {
			clear(words)
			for i, value := range r.numbers(n) {
				words[i>>6] |= uint64(int64(value)) << (i & 63)
			}
			continue
		}
		all := words
		if r.batch.Kept != nil {
			all = r.words.next((r.hi - r.lo + 63) / 64)
		}
		if err := r.cursor.Bits(r.columns[n.Column], r.lo, r.hi, all); err != nil {
			return err
		}
		if r.batch.Kept != nil {
			keepBits(words, all, r.batch.Kept)
		}
	}
	return nil
}

func keepBits(some, all []uint64, kept []int32) {
	for w := range some {
		word := uint64(0)
		for i, row := range kept[64*w : min(64*w+64, len(kept))] {
			word |= all[row>>6] >> (row & 63) & 1 << (i & 63)
		}
		some[w] = word
	}
}
