package smooth

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

const (
	// Knots on a grid give eigenvalues in pairs, which a block of one vector would find singly.
	krylovBlock = 2
	// A Ritz pair is good enough once its residual is this share of its own value, or rounding beside the largest.
	ritzResidual, ritzRounding = 1e-9, 1e-14
)

// largestEigen returns the k eigenvalues of greatest size, descending, and their vectors as
// columns. It is the block Lanczos method, with full reorthogonalisation.
func largestEigen(ctx context.Context, m *tri.Matrix, k int) (vectors *mat.Dense, values []float64, _ error) {
	random := rand.New(rand.NewPCG(1, 2))
	var basis, images [][]float64
	for size := min(k+k/2+8, m.N); ; size = min(size+size/3, m.N) {
		for len(basis) < size {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
			next, image := make([]float64, m.N), make([]float64, m.N)
			if len(basis) >= krylovBlock {
				copy(next, images[len(basis)-krylovBlock])
			}
			for !orthonormalise(next, basis) {
				for i := range next {
					next[i] = random.NormFloat64()
				}
			}
			m.MulVec(image, next)
			basis, images = append(basis, next), append(images, image)
		}
		mixes, values, err := ritzPairs(basis, images, k)
		if err != nil {
			return nil, nil, err
		}
		vectors, mapped := times(mixes, fromRows(basis)), times(mixes, fromRows(images))
		settled, largest := true, max(values[0], -values[k-1])
		for j, value := range values {
			kernel.Axpy(-value, vectors.RawRowView(j), mapped.RawRowView(j))
			settled = settled && floats.Norm(mapped.RawRowView(j), 2) <= max(ritzResidual*math.Abs(value), ritzRounding*largest)
		}
		if settled || size == m.N {
			return transposed(vectors), values, nil
		}
	}
}

// orthonormalise is Gram-Schmidt, repeated while much cancels. It fails if nothing is left of v.
func orthonormalise(v []float64, basis [][]float64) bool {
	for range 4 {
		norm := floats.Norm(v, 2)
		if !(norm > 0) || math.IsInf(norm, 0) {
			return false
		}
		floats.Scale(1/norm, v)
		for _, earlier := range basis {
			kernel.Axpy(-kernel.Dot(earlier, v), earlier, v)
		}
		if left := floats.Norm(v, 2); left > 0.5 {
			floats.Scale(1/left, v)
			return true
		}
	}
	return false
}

// ritzPairs returns the k largest, with each vector as a row of weights on the basis.
func ritzPairs(basis, images [][]float64, k int) (mixes *mat.Dense, values []float64, _ error) {
	projected := mat.NewSymDense(len(basis), nil)
	for i := range basis {
		for j := range i + 1 {
			projected.SetSym(i, j, kernel.Dot(basis[i], images[j]))
		}
	}
	var eigen mat.EigenSym
	var all mat.Dense
	if math.IsNaN(0*mat.Trace(projected)) || !eigen.Factorize(projected, true) {
		return nil, nil, errors.New("its values are too large")
	}
	eigen.VectorsTo(&all)
	found, order := eigen.Values(nil), make([]int, len(basis))
	for j := range order {
		order[j] = j
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(math.Abs(found[b]), math.Abs(found[a])) })
	slices.Sort(order[:k])
	mixes = mat.NewDense(k, len(basis), nil)
	for i, j := range slices.Backward(order[:k]) {
		mat.Col(mixes.RawRowView(k-1-i), j, &all)
		values = append(values, found[j])
	}
	return mixes, values, nil
}
