package rows

import (
	"math"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// DigestEnds hashes the first and the last few of the source's first stored rows.
// It does not depend on how they lie in blocks or in a layout, and is never 0.
// identity gives the number by which each coefficient is known.
func DigestEnds(source design.Source, stored int64, identity func(j int) int) (uint64, error) {
	reader := source.NewReader()
	defer reader.Close()
	var digest uint64
	var byRow sparse.Rows
	for _, first := range []int64{0, max(stored-design.Align, 0)} {
		end, start := min(first+design.Align, stored), int64(0)
		for block := 0; block < source.Blocks() && start < end; block++ {
			size := int64(source.BlockRows(block))
			for lo := max(first-start, 0) / design.Align * design.Align; lo < min(size, end-start); lo += design.Align {
				b, err := reader.Read(block, int(lo), int(min(lo+design.Align, size)))
				if err != nil {
					return 0, err
				}
				byRow.Reset(source.Layout())
				byRow.Append(&b.X)
				for i := range b.X.N {
					if row := b.Row(i); row >= first && row < end {
						digest += digestRow(b, &byRow, i, identity)
					}
				}
			}
			start += size
		}
	}
	return digest | 1, nil
}

func digestRow(b *design.Batch, byRow *sparse.Rows, i int, identity func(j int) int) uint64 {
	sum := SplitMix64(uint64(b.Row(i)))
	add := func(place int, value float64) {
		if value != 0 {
			sum += SplitMix64(SplitMix64(uint64(place)) ^ math.Float64bits(value))
		}
	}
	add(-1, WeightOf(b, i))
	for k, part := range [][]float64{b.Y, b.Offset, b.Event} {
		if part != nil {
			add(-2-k, part[i])
		}
	}
	dense, index, value := byRow.Row(i)
	for k, j := range byRow.Layout.Dense {
		add(identity(j), dense[k])
	}
	for k, j := range index {
		add(identity(int(j)), value[k])
	}
	return SplitMix64(sum)
}
