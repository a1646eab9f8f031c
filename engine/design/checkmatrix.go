package design

import (
	"errors"
	"fmt"
	"slices"

	"bigfit/sparse"
)

func checkLayout(layout *sparse.Layout) error {
	for _, list := range [][]int{layout.Dense, layout.Bits} {
		for k, j := range list {
			if j < 0 || j >= layout.P || k > 0 && j <= list[k-1] {
				return fmt.Errorf("the layout's Dense and Bits must each ascend, from 0 to under P = %d", layout.P)
			}
		}
	}
	switch {
	case slices.ContainsFunc(layout.Bits, func(j int) bool { return listed(layout.Dense, j) }):
		return errors.New("the layout has a coefficient in both Dense and Bits")
	case layout.Groups != nil && (len(layout.Groups) != layout.P || slices.ContainsFunc(slices.Concat(layout.Dense, layout.Bits), func(j int) bool { return layout.Groups[j] != -1 })):
		return errors.New("the layout's Groups must have P elements, with -1 for each dense or bit column")
	case layout.Intercept && !listed(layout.Dense, 0):
		return errors.New("the layout has an intercept, so Dense must start with coefficient 0")
	}
	return nil
}

func listed(ascending []int, j int) bool {
	_, found := slices.BinarySearch(ascending, j)
	return found
}

func (b *Batch) checkColumns() error {
	x := &b.X
	for k, column := range x.Dense {
		for i, value := range column {
			switch {
			case !finite(value):
				return b.rowError(i, "the column of coefficient %d is %v, but must be finite", x.Layout.Dense[k], value)
			case k == 0 && x.Layout.Intercept && value != 1:
				return b.rowError(i, "the intercept's column is %v, but must be 1", value)
			}
		}
	}
	for k, column := range x.Bits {
		if x.N%64 != 0 && column[x.N/64]>>(x.N%64) != 0 {
			return b.rowError(x.N-1, "the column of coefficient %d has a bit set past the batch's last row", x.Layout.Bits[k])
		}
	}
	return nil
}

// checkEntries checks each row's codes and sparse entries.
func (b *Batch) checkEntries() error {
	x, layout := &b.X, b.X.Layout
	free := func(j int32) bool {
		return j >= 0 && int(j) < layout.P && !listed(layout.Dense, int(j)) && !listed(layout.Bits, int(j))
	}
	for i := 0; i < x.N && (layout.Sparse || layout.Factors > 0); i++ {
		var index []int32
		if layout.Sparse {
			lo, hi := x.Start[i], x.Start[i+1]
			if lo < 0 || lo > hi || int(hi) > len(x.Index) {
				return b.rowError(i, "its entries run from %d to %d of %d", lo, hi, len(x.Index))
			}
			index = x.Index[lo:hi]
			for k, j := range index {
				if !free(j) || k > 0 && j <= index[k-1] {
					return b.rowError(i, "index %d is out of order, out of range, or that of a dense or bit column", j)
				}
				if value := x.Value[int(lo)+k]; !finite(value) {
					return b.rowError(i, "the entry of coefficient %d is %v, but must be finite", j, value)
				}
			}
		}
		last := int32(-1)
		for _, codes := range x.Codes {
			code := codes[i]
			if code == -1 {
				continue
			}
			if _, taken := slices.BinarySearch(index, code); !free(code) || code <= last || taken {
				return b.rowError(i, "code %d is out of order, out of range, or a coefficient of another part", code)
			}
			last = code
		}
		if err := b.checkGroup(i, index); err != nil {
			return err
		}
	}
	return nil
}

// checkGroup checks that row i, whose sparse entries are index, is in one group at most.
func (b *Batch) checkGroup(i int, index []int32) error {
	groups, own := b.X.Layout.Groups, int32(-1)
	for k := 0; groups != nil && k < len(index)+len(b.X.Codes); k++ {
		var j int32
		if k < len(index) {
			j = index[k]
		} else if j = b.X.Codes[k-len(index)][i]; j < 0 {
			continue
		}
		if group := groups[j]; group >= 0 && own >= 0 && group != own {
			return b.rowError(i, "it has entries of the groups %d and %d", own, group)
		}
		own = max(own, groups[j])
	}
	return nil
}
