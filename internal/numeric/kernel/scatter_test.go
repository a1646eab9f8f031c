package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSparseRows(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const rows, p = 50, 11
		rng := rand.New(rand.NewPCG(12, 12))
		m := SparseRows{Start: []int32{1}, Index: []int32{-1}, Value: guarded(t, rng, rows*p)}
		x, v, product, sums := guarded(t, rng, p), guarded(t, rng, rows), guarded(t, rng, rows), guarded(t, rng, p)
		wantProduct, wantSums := make([]float64, rows), slices.Clone(sums)
		for i := range rows {
			for _, j := range rng.Perm(p)[:rng.IntN(p)] {
				wantProduct[i] += m.Value[len(m.Index)] * x[j]
				wantSums[j] += m.Value[len(m.Index)] * v[i]
				m.Index = append(m.Index, int32(j))
			}
			m.Start = append(m.Start, int32(len(m.Index)))
		}
		m.MulVec(product, x)
		equal(t, "MulVec", product, wantProduct)
		m.AddTMul(sums, v)
		equal(t, "AddTMul", sums, wantSums)
	})
}

func TestScatter(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		const p = 20
		rng := rand.New(rand.NewPCG(10, 10))
		for n := range p + 1 {
			var index []int32
			for _, j := range slices.Sorted(slices.Values(rng.Perm(p)[:n])) {
				index = append(index, int32(j))
			}
			value, x, offset := guarded(t, rng, n), guarded(t, rng, n%4*4), rng.Perm(p)
			packed, rows := guarded(t, rng, p*(p+1)/2), guarded(t, rng, p-1+len(x))
			wantPacked, wantRows, skipped := slices.Clone(packed), slices.Clone(rows), n%3*rng.IntN(n+1)/2
			for k, i := range index {
				for l, j := range index[:k+1] {
					if k >= skipped {
						wantPacked[i*(i+1)/2+j] += 3 * value[k] * value[l]
					}
				}
				for l, v := range x {
					wantRows[offset[i]+l] += value[k] * v
				}
			}
			AddOuter(packed, 3, index, value, skipped)
			equal(t, "AddOuter", packed, wantPacked)
			AddToRows(rows, offset, index, value, x)
			equal(t, "AddToRows", rows, wantRows)

			sum, table := guarded(t, rng, n%11*4), guarded(t, rng, p-1+n%11*4)
			wantSum := make([]float64, len(sum))
			for k, i := range index {
				for l := range wantSum {
					wantSum[l] += value[k] * table[offset[i]+l]
				}
			}
			SumRows(sum, offset, index, value, table)
			equal(t, "SumRows", sum, wantSum)
		}
	})
}

func TestOutOfRangePanics(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(11, 11))
		x := func(n int) []float64 { return guarded(t, rng, n) }
		for name, call := range map[string]func(){
			"Axpy":             func() { Axpy(1, x(9), x(8)) },
			"Axpy4":            func() { Axpy4(new([4]float64), &[4][]float64{x(9), x(9), x(8), x(9)}, x(9)) },
			"Exp":              func() { Exp(x(8), x(9)) },
			"AddWhere":         func() { AddWhere(1, []uint64{1}, x(65)) },
			"Transpose":        func() { Transpose(x(15), 4, [][]float64{x(4), x(4), x(4), x(4)}, 0, x(4)) },
			"MulVec index":     func() { SparseRows{[]int32{0, 1}, []int32{3}, x(1)}.MulVec(x(1), x(3)) },
			"AddTMul start":    func() { SparseRows{[]int32{0, 2}, []int32{0}, x(1)}.AddTMul(x(3), x(1)) },
			"AddOuter past":    func() { AddOuter(x(6), 1, []int32{1, 3}, x(2), 0) },
			"AddOuter before":  func() { AddOuter(x(6), 1, []int32{-1}, x(1), 0) },
			"AddOuter order":   func() { AddOuter(x(6), 1, []int32{2, 1}, x(2), 0) },
			"AddOuter skipped": func() { AddOuter(x(6), 1, []int32{2, 1}, x(2), 1) },
			"SumRows past":     func() { SumRows(x(4), []int{4}, []int32{0}, x(1), x(7)) },
			"SumRows index":    func() { SumRows(x(16), []int{0}, []int32{1}, x(1), x(16)) },
			"AddToRows past":   func() { AddToRows(x(7), []int{4}, []int32{0}, x(1), x(4)) },
			"AddToRows none":   func() { AddToRows(x(8), []int{-1}, []int32{0}, x(1), x(4)) },
			"AddToRows index":  func() { AddToRows(x(8), []int{0}, []int32{1}, x(1), x(4)) },
		} {
			t.Run(name, func(t *testing.T) {
				defer func() {
					if recover() == nil {
						t.Error("no panic")
					}
				}()
				call()
			})
		}
	})
}
