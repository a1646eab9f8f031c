package smooth

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/penalised"
)

// Diagonalise returns coordinates in which the penalty of every margin is diagonal, so that
// no weight, however large, costs any digits.
//
// The margins' eigenvectors do that for the uncentred smooth. Each is then centred by adding
// a function that has no penalty, which changes none.
func (s *Smooth) Diagonalise() (*penalised.Coordinates, error) {
	vectors, penalties := identity(1), [][]float64(nil)
	for _, m := range s.Margins {
		own, values, err := m.eigen(s.Norm)
		if err != nil {
			return nil, err
		}
		for k, earlier := range penalties {
			penalties[k] = nil
			for _, value := range earlier {
				penalties[k] = append(penalties[k], slices.Repeat([]float64{value}, len(values))...)
			}
		}
		penalties = append(penalties, slices.Repeat(values, vectors.RawMatrix().Cols))
		vectors = kronecker(vectors, own)
	}
	if s.Means != nil {
		means := rowTimes(s.Means, s.product(func(m Margin) *mat.Dense { return m.toColumns }))
		vectors, penalties = centre(vectors, penalties, means)
	}
	toCoefficients := times(transposed(s.constraint), vectors)
	return &penalised.Coordinates{ToColumns: times(s.ToColumns, toCoefficients), ToCoefficients: toCoefficients, Penalties: penalties}, nil
}

// eigen returns the eigenvectors of the penalty as columns, and its eigenvalues on the scale of
// mgcv's sp. They come from its root, which keeps the small ones when knots are very uneven.
func (m *Margin) eigen(norm float64) (vectors *mat.Dense, values []float64, _ error) {
	var svd mat.SVD
	if !allFinite(m.root) || !svd.Factorize(m.root, mat.SVDFullV) {
		return nil, nil, errors.New("its penalty cannot be computed")
	}
	vectors, values = new(mat.Dense), make([]float64, m.root.RawMatrix().Cols)
	svd.VTo(vectors)
	scale := norm * norm / mat.Norm(times(transposed(m.root), m.root), 1)
	for j, singular := range svd.Values(nil)[:len(values)-m.free] {
		values[j] = singular * singular * scale
	}
	return vectors, values, nil
}

// centre returns one vector fewer, each with a mean of zero, and their penalties.
func centre(vectors *mat.Dense, penalties [][]float64, means []float64) (*mat.Dense, [][]float64) {
	var free, kept [][]float64
	centred := make([][]float64, len(penalties))
	for j := range vectors.RawMatrix().Cols {
		if vector := mat.Col(nil, j, vectors); !slices.ContainsFunc(penalties, func(p []float64) bool { return p[j] > 0 }) {
			free = append(free, vector)
		} else {
			kept = append(kept, vector)
			for k, p := range penalties {
				centred[k] = append(centred[k], p[j])
			}
		}
	}
	freeMeans := make([]float64, len(free))
	for j, vector := range free {
		freeMeans[j] = floats.Dot(vector, means)
	}
	shift := rowTimes(freeMeans, fromRows(free))
	for _, vector := range kept {
		kernel.Axpy(-floats.Dot(vector, means)/floats.Dot(freeMeans, freeMeans), shift, vector)
	}
	for j := range len(free) - 1 {
		kept = append(kept, rowTimes(mat.Col(nil, j, complement(freeMeans)), fromRows(free)))
		for k := range centred {
			centred[k] = append(centred[k], 0)
		}
	}
	return transposed(fromRows(kept)), centred
}
