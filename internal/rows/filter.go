package rows

import "bigfit/engine/design"

// Filter holds the copy of a batch that has only some of its rows.
type Filter struct{ own design.Batch }

// Keep makes b, as a Recode gets it, hold only the given rows, which ascend.
func (f *Filter) Keep(b *design.Batch, kept []int32) {
	if len(kept) == b.X.N {
		return
	}
	own, x := &f.own, &f.own.X
	x.Layout, x.N = b.X.Layout, len(kept)
	x.Dense, x.Codes, own.Clusters = pickEach(x.Dense, b.X.Dense, kept), pickEach(x.Codes, b.X.Codes, kept), pickEach(own.Clusters, b.Clusters, kept)
	x.Bits = sized(x.Bits, len(b.X.Bits))
	for k, column := range b.X.Bits {
		x.Bits[k] = append(x.Bits[k][:0], make([]uint64, (x.N+63)/64)...)
		for to, i := range kept {
			x.Bits[k][to/64] |= column[i/64] >> (i % 64) & 1 << (to % 64)
		}
	}
	if x.Layout.Sparse {
		x.Start, x.Index, x.Value = append(x.Start[:0], 0), x.Index[:0], x.Value[:0]
		for _, i := range kept {
			lo, hi := b.X.Start[i], b.X.Start[i+1]
			x.Index, x.Value = append(x.Index, b.X.Index[lo:hi]...), append(x.Value, b.X.Value[lo:hi]...)
			x.Start = append(x.Start, int32(len(x.Index)))
		}
	}
	own.Y, own.Weight, own.Offset, own.Trials = pick(own.Y, b.Y, kept), pick(own.Weight, b.Weight, kept), pick(own.Offset, b.Offset, kept), pick(own.Trials, b.Trials, kept)
	own.Entry, own.Event, own.Strata = pick(own.Entry, b.Entry, kept), pick(own.Event, b.Event, kept), pick(own.Strata, b.Strata, kept)
	own.First, own.Kept, own.LeftOut = b.First, pick(own.Kept, b.Kept, kept), b.LeftOut
	if *b = *own; b.Kept == nil {
		b.Kept = kept
	}
}

// pick keeps nil as it is.
func pick[T any](dst, all []T, kept []int32) []T {
	if all == nil {
		return nil
	}
	if dst == nil {
		dst = make([]T, 0, len(all))
	}
	dst = dst[:0]
	for _, i := range kept {
		dst = append(dst, all[i])
	}
	return dst
}

func pickEach[T any](dst, columns [][]T, kept []int32) [][]T {
	dst = sized(dst, len(columns))
	for k, column := range columns {
		dst[k] = pick(dst[k], column, kept)
	}
	return dst
}

func sized[T any](columns [][]T, n int) [][]T {
	if len(columns) != n {
		return make([][]T, n)
	}
	return columns
}
