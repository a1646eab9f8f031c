package sparse

import (
	"slices"

	"bigfit/internal/numeric/kernel"
)

const (
	chunkRows = 256 // rows of scratch that a product keeps on its stack
	runRows   = 64  // rows with one code that are summed before they are stored
)

// MulVec sets eta[:N] to X beta.
func (b *Batch) MulVec(eta, beta []float64) {
	eta = eta[:b.N]
	if b.Layout.Sparse {
		b.sparseRows().MulVec(eta, beta)
	} else {
		clear(eta)
	}
	columns, index := b.Dense, b.Layout.Dense
	for ; len(index) >= 4; columns, index = columns[4:], index[4:] {
		a := [4]float64{beta[index[0]], beta[index[1]], beta[index[2]], beta[index[3]]}
		kernel.Axpy4(&a, (*[4][]float64)(columns), eta)
	}
	for k, j := range index {
		kernel.Axpy(beta[j], columns[k][:b.N], eta)
	}
	for k, j := range b.Layout.Bits {
		if beta[j] != 0 {
			kernel.AddWhere(beta[j], b.Bits[k], eta)
		}
	}
	for _, codes := range b.Codes {
		for i, j := range codes[:len(eta)] {
			if j >= 0 {
				eta[i] += beta[j]
			}
		}
	}
}

func (b *Batch) sparseRows() kernel.SparseRows {
	return kernel.SparseRows{Start: b.Start, Index: b.Index, Value: b.Value}
}

func (b *Batch) sparseRow(i int) (index []int32, value []float64) {
	index = b.Index[b.Start[i]:b.Start[i+1]]
	return index, b.Value[b.Start[i]:][:len(index)]
}

// AddTMul adds X'v to g, which has Layout.P elements.
func (b *Batch) AddTMul(g, v []float64) {
	v = v[:b.N]
	columns, index := b.Dense, b.Layout.Dense
	for ; len(index) >= 4; columns, index = columns[4:], index[4:] {
		for k, dot := range kernel.Dot4((*[4][]float64)(columns), v) {
			g[index[k]] += dot
		}
	}
	for k, j := range index {
		g[j] += kernel.Dot(v, columns[k])
	}
	b.addIndicators(g, v)
	if b.Layout.Sparse {
		b.sparseRows().AddTMul(g, v)
	}
}

// AddSquaredTMul adds to d the diagonal of X'WX, where w is the diagonal of W.
func (b *Batch) AddSquaredTMul(d, w []float64) {
	w = w[:b.N]
	var weighted [chunkRows]float64
	for k, j := range b.Layout.Dense {
		for lo := 0; lo < b.N; lo += chunkRows {
			x := b.Dense[k][lo:min(lo+chunkRows, b.N)]
			kernel.Mul(weighted[:], x, w[lo:])
			d[j] += kernel.Dot(x, weighted[:])
		}
	}
	b.addIndicators(d, w)
	if b.Layout.Sparse {
		for i, scale := range w {
			index, value := b.sparseRow(i)
			for k, j := range index {
				d[j] += scale * value[k] * value[k]
			}
		}
	}
}

// addIndicators is AddTMul for the bit and code columns.
func (b *Batch) addIndicators(g, v []float64) {
	for k, j := range b.Layout.Bits {
		g[j] += kernel.SumWhere(b.Bits[k], v)
	}
	for _, codes := range b.Codes {
		for lo := 0; lo < len(v); lo += runRows {
			hi := min(lo+runRows, len(v))
			addByCode(g, codes[lo:hi], v[lo:hi])
		}
	}
}

// addByCode adds each v[i] to g[codes[i]]. In sorted data the codes are often
// all the same, and each addition would wait for the store before it.
func addByCode(g []float64, codes []int32, v []float64) {
	first := codes[0]
	if !slices.ContainsFunc(codes, func(j int32) bool { return j != first }) {
		if first >= 0 {
			g[first] += kernel.Sum(v)
		}
		return
	}
	v = v[:len(codes)]
	for i, j := range codes {
		if j >= 0 {
			g[j] += v[i]
		}
	}
}
