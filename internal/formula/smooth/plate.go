package smooth

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/formula/basis"
	"bigfit/internal/numeric/tri"
)

// MaxPlateKnots is how many points a thin plate is built on, as in mgcv.
const MaxPlateKnots = 2000

// The thin plate's Green's functions are these multiples of r³ and of r² log r².
const lineGreen, planeGreen = 1.0 / 12, 1 / (16 * math.Pi)

// LearnedPlate is a thin-plate regression spline (Wood, 2003). Its first columns are sums of the
// Green's function about each knot, and the others are 1 and each variable less its Origin.
type LearnedPlate struct {
	Origin  []float64   `json:"origin"`
	Weights [][]float64 `json:"weights"` // of each knot in each of the first columns
	Scales  []float64   `json:"scales"`  // that give each column a mean square of 1
	Penalty [][]float64 `json:"penalty"` // on the first columns, before those
}

// learnPlate keeps the k directions of the full spline on the knots that matter most. Knot i stands for counts[i] rows.
func learnPlate(ctx context.Context, spec MarginSpec, learned LearnedMargin, counts []float64) (*LearnedPlate, error) {
	n, d, k := len(counts), spec.Variables, spec.K
	x, plate := coordinates(learned.Knots, d), &LearnedPlate{}
	polynomials := [][]float64{slices.Repeat([]float64{1}, n)}
	for _, values := range x {
		plate.Origin = append(plate.Origin, floats.Dot(values, counts)/floats.Sum(counts))
		centred := slices.Clone(values)
		floats.AddConst(-plate.Origin[len(plate.Origin)-1], centred)
		polynomials = append(polynomials, centred)
	}
	green, spare := tri.New(n), make([]float64, n)
	var plane *Surface
	if d == 2 {
		plane = newSurface(learned.Knots, plate)
	}
	for i := range n {
		if row := green.Row(i); d == 2 {
			plane.greens(row, spare, 0, x[0][i], x[1][i])
			floats.Scale(planeGreen, row)
		} else {
			for j := range row {
				r := math.Abs(x[0][i] - x[0][j])
				row[j] = lineGreen * r * r * r
			}
		}
	}
	vectors, values, err := largestEigen(ctx, green, k)
	if err != nil {
		return nil, err
	}
	allowed := nullSpace(times(fromRows(polynomials), vectors))
	weights, bent := times(vectors, allowed), mat.DenseCopyOf(allowed)
	for j, value := range values {
		floats.Scale(value, bent.RawRowView(j))
	}
	plate.Weights, plate.Penalty = rowsOf(weights), rowsOf(times(transposed(allowed), bent))
	atKnots := append(rowsOf(transposed(times(vectors, bent))), polynomials...)
	for _, column := range atKnots {
		floats.Mul(column, column)
		plate.Scales = append(plate.Scales, math.Sqrt(floats.Sum(counts)/floats.Dot(column, counts)))
	}
	if math.IsNaN(0 * (floats.Sum(plate.Scales) + mat.Sum(weights))) {
		return nil, errors.New("its values are too large, or one of its variables is constant")
	}
	return plate, nil
}

// nullSpace returns orthonormal columns to which each row of the constraints is orthogonal.
// Householder reflections take the rows in turn to the last axes.
func nullSpace(constraints *mat.Dense) *mat.Dense {
	rows, n := constraints.Dims()
	basis := identity(n)
	for i := range rows {
		row := rowTimes(constraints.RawRowView(i), basis)
		slices.Reverse(row)
		kept := complement(row)
		slices.Reverse(kept.RawMatrix().Data)
		basis = times(basis, kept)
	}
	return basis
}

func coordinates(points []float64, variables int) [][]float64 {
	x := make([][]float64, variables)
	for i, value := range points {
		x[i%variables] = append(x[i%variables], value)
	}
	return x
}

func rowsOf(m *mat.Dense) [][]float64 {
	return slices.Collect(slices.Chunk(m.RawMatrix().Data, m.RawMatrix().Cols))
}

func (m *Margin) makePlate() error {
	m.free = m.Variables + 1
	p, bent := m.Plate, m.K-m.free
	otherWidth := func(row []float64) bool { return len(row) != bent }
	if p == nil || len(p.Origin) != m.Variables || len(p.Scales) != m.K || len(p.Penalty) != bent || len(p.Weights) < m.K || len(m.Knots) != m.Variables*len(p.Weights) ||
		slices.ContainsFunc(p.Weights, otherWidth) || slices.ContainsFunc(p.Penalty, otherWidth) || m.Variables == 1 && !ascending(m.Knots) {
		return errDamaged
	}
	if m.Variables == 2 {
		m.Surface = newSurface(m.Knots, p)
	} else {
		scales := slices.Clone(p.Scales)
		floats.Scale(lineGreen, scales[:bent])
		m.Curve = basis.NewRadial(m.Knots, p.Weights, p.Origin[0], scales)
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(bent, slices.Concat(p.Penalty...)), true) {
		return errDamaged
	}
	eigen.VectorsTo(&vectors)
	m.root = mat.NewDense(bent, m.K, nil)
	for i, value := range eigen.Values(nil) {
		for j := range bent {
			m.root.Set(i, j, math.Sqrt(math.Abs(value))*vectors.At(j, i)*p.Scales[j])
		}
	}
	return nil
}
