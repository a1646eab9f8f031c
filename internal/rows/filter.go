package rows

import "bigfit/engine/design"

// Filter holds the copy of a batch that has only some of its rows.
type Filter struct {
	own  design.Batch
	runs []int32
}

// Keep makes b, as a Recode gets it, hold only the given rows, which ascend.
func (f *Filter) Keep(b *design.Batch, kept []int32) {
	if len(kept) == b.X.N {
		return
	}
	own, x, chosen := &f.own, &f.own.X, f.choose(kept)
	x.Layout, x.N = b.X.Layout, len(kept)
	x.Dense, x.Codes, own.Clusters = pickEach(x.Dense, b.X.Dense, chosen), pickEach(x.Codes, b.X.Codes, chosen), pickEach(own.Clusters, b.Clusters, chosen)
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
	own.Y, own.Weight, own.Offset, own.Trials = pick(own.Y, b.Y, chosen), pick(own.Weight, b.Weight, chosen), pick(own.Offset, b.Offset, chosen), pick(own.Trials, b.Trials, chosen)
	own.Entry, own.Event, own.Strata = pick(own.Entry, b.Entry, chosen), pick(own.Event, b.Event, chosen), pick(own.Strata, b.Strata, chosen)
	own.First, own.Kept, own.LeftOut = b.First, pick(own.Kept, b.Kept, chosen), b.LeftOut
	if *b = *own; b.Kept == nil {
		b.Kept = kept
	}
}

// longRun is the mean length from which consecutive rows are quicker to copy together.
const longRun = 12

// choice is some rows, with the start and the end of each run of them if the runs are long.
type choice struct{ rows, runs []int32 }

func (f *Filter) choose(kept []int32) choice {
	f.runs = f.runs[:0]
	for start, end := 0, 1; start < len(kept); end++ {
		if end < len(kept) && kept[end] == kept[end-1]+1 {
			continue
		}
		if f.runs, start = append(f.runs, kept[start], kept[end-1]+1), end; longRun*len(f.runs) > 2*len(kept) {
			return choice{rows: kept}
		}
	}
	return choice{runs: f.runs}
}

// pick keeps nil as it is.
func pick[T any](dst, all []T, chosen choice) []T {
	if all == nil {
		return nil
	}
	if dst == nil {
		dst = make([]T, 0, len(all))
	}
	dst = dst[:0]
	for _, i := range chosen.rows {
		dst = append(dst, all[i])
	}
	for k := 0; k < len(chosen.runs); k += 2 {
		dst = append(dst, all[chosen.runs[k]:chosen.runs[k+1]]...)
	}
	return dst
}

func pickEach[T any](dst, columns [][]T, chosen choice) [][]T {
	dst = sized(dst, len(columns))
	for k, column := range columns {
		dst[k] = pick(dst[k], column, chosen)
	}
	return dst
}

func sized[T any](columns [][]T, n int) [][]T {
	if len(columns) != n {
		return make([][]T, n)
	}
	return columns
}
