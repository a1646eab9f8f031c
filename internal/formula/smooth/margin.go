package smooth

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/formula/basis"
)

const (
	// pSplineMargin is the share of its range by which a P-spline reaches past the data at each end.
	pSplineMargin = 0.001
	// worstValues is the condition number past which a margin of a tensor product keeps its own
	// coefficients, as in mgcv: a float's precision to the power −0.66.
	worstValues = 2.1e10
)

// Margin is a basis in one variable, or a thin plate in two.
type Margin struct {
	MarginSpec
	LearnedMargin
	Curve   basis.Basis // nil for a surface
	Surface *Surface

	toColumns *mat.Dense // from its coefficients
	root      *mat.Dense // of its penalty on them
	free      int        // dimensions that the penalty leaves alone
}

func newMargin(spec MarginSpec, learned LearnedMargin, ofTensor bool) (m Margin, err error) {
	m = Margin{MarginSpec: spec, LearnedMargin: learned, toColumns: identity(spec.Columns()), free: 2}
	if len(m.Low) != m.Variables || len(m.High) != m.Variables || !(m.Low[0] < m.High[0]) || m.Means != nil && len(m.Means) != m.Columns() {
		return m, errDamaged
	}
	switch m.Kind {
	case ThinPlate:
		err = m.makePlate()
	case PSpline:
		m.makePSpline()
	default:
		err = m.makeCubic()
	}
	if err != nil {
		return m, err
	}
	if m.Means != nil {
		m.reparameterise(complement(rowTimes(m.Means, m.toColumns)))
		m.free--
	}
	if ofTensor && (m.Kind == ThinPlate || m.Kind == PSpline) {
		// A margin's penalty means the same along every other margin only if coefficients are values.
		evenly := floats.Span(make([]float64, m.toColumns.RawMatrix().Cols), m.Low[0], m.High[0])
		if values := times(m.matrix([][]float64{evenly}), m.toColumns); allFinite(values) && mat.Cond(values, 2) < worstValues {
			err = m.takeValues(values)
		}
	}
	return m, err
}

func (m *Margin) makeCubic() error {
	if len(m.Knots) != m.K || !ascending(m.Knots) {
		return errDamaged
	}
	spline := basis.NewLocalNatural(m.Knots)
	if m.Curve = spline; m.Kind == Cyclic {
		cyclic := basis.NewCyclic(m.Knots)
		m.Curve, spline, m.free = cyclic, cyclic.Spline, 1
	}
	m.root = fromRows(spline.CurvatureRoot())
	return m.takeValues(m.matrix([][]float64{m.Knots[:m.Columns()]}))
}

func (m *Margin) makePSpline() {
	reach := pSplineMargin * (m.High[0] - m.Low[0])
	m.Curve, m.root = basis.NewUniform(m.Low[0]-reach, m.High[0]+reach, m.K), mat.NewDense(m.K-2, m.K, nil)
	for i := range m.K - 2 {
		copy(m.root.RawRowView(i)[i:], []float64{1, -2, 1})
	}
}

// takeValues makes the coefficients the curve's values at some points, given the rows for those.
func (m *Margin) takeValues(rows *mat.Dense) error {
	var inverse mat.Dense
	if !allFinite(rows) || inverse.Inverse(rows) != nil {
		return errors.New("some of its knots are too close together")
	}
	m.reparameterise(&inverse)
	return nil
}

func (m *Margin) reparameterise(toOld *mat.Dense) {
	m.toColumns, m.root = times(m.toColumns, toOld), times(m.root, toOld)
}

// Append adds a row for each point, whose coordinates are x[0][i] and, on a surface, x[1][i].
func (m *Margin) Append(rows *basis.Rows, x [][]float64) {
	if m.Surface != nil {
		m.Surface.Append(rows, x[0], x[1])
	} else {
		m.Curve.Append(rows, x[0])
	}
}

// matrix is Append into a dense matrix.
func (m *Margin) matrix(x [][]float64) *mat.Dense {
	var rows basis.Rows
	rows.Reset()
	m.Append(&rows, x)
	dense := mat.NewDense(rows.Len(), m.Columns(), nil)
	for i := range rows.Len() {
		for e := rows.Start[i]; e < rows.Start[i+1]; e++ {
			dense.Set(i, int(rows.Index[e]), rows.Value[e])
		}
	}
	return dense
}

func ascending(knots []float64) bool {
	return slices.IsSorted(knots) && len(slices.Compact(slices.Clone(knots))) == len(knots) && !math.IsInf(knots[len(knots)-1]-knots[0], 0)
}
