// Package smooth makes the bases, constraints and penalties of mgcv's s, te and ti, as Wood
// describes them in "Generalized Additive Models" (2017).
//
// A Spec says what was written, a Survey learns from the rows what that leaves open, and New
// builds the Smooth from the two. What is Learned is plain data, which a model file keeps.
package smooth

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Kind is a basis, by mgcv's name for it.
type Kind string

// The bases.
const (
	ThinPlate Kind = "tp"
	Cubic     Kind = "cr"
	Cyclic    Kind = "cc"
	PSpline   Kind = "ps"
)

// Spec is a smooth as it was written.
type Spec struct {
	Margins []MarginSpec // one, unless it is a tensor product
	Tensor  bool
	Pure    bool // each margin is centred, which leaves out the main effects
}

// MarginSpec is a basis in one variable, or a thin plate in two.
type MarginSpec struct {
	Kind      Kind
	K         int
	Variables int
}

// LeastK is the smallest basis that has something to penalise.
func (m MarginSpec) LeastK() int {
	if m.Kind == Cubic || m.Kind == ThinPlate && m.Variables == 1 {
		return 3
	}
	return 4
}

// Columns is the width of the margin's rows.
func (m MarginSpec) Columns() int {
	if m.Kind == Cyclic {
		return m.K - 1
	}
	return m.K
}

// Learned is all that a smooth takes from the data.
type Learned struct {
	Margins []LearnedMargin `json:"margins"`
	// Means are those of the columns, if the smooth is to sum to zero over the rows.
	Means []float64 `json:"means,omitempty"`
	// Norm is the largest sum of a row's absolute values, which sets the scale of sp.
	Norm float64 `json:"norm"`
	// Cover says which cells of a grid over the first two variables have rows.
	Cover Cover `json:"cover,omitempty"`
}

// LearnedMargin is one margin's share.
type LearnedMargin struct {
	Low   []float64     `json:"low"` // by variable
	High  []float64     `json:"high"`
	Knots []float64     `json:"knots,omitempty"` // a plate's come in pairs
	Plate *LearnedPlate `json:"plate,omitempty"`
	Means []float64     `json:"means,omitempty"` // of its columns, if it is centred by itself
}

// Smooth is ready to use, and never changes. A row is the Kronecker product of the margins' rows.
type Smooth struct {
	Learned
	Margins []Margin
	// ToColumns takes the coefficients to weights on the columns of a row.
	ToColumns *mat.Dense

	constraint *mat.Dense // from the coefficients to those that the smooth would have uncentred
}

var errDamaged = errors.New("its knots do not match its basis")

// New checks what was learned, which may come from a damaged file.
func New(spec Spec, learned Learned) (*Smooth, error) {
	if len(learned.Margins) != len(spec.Margins) || !(learned.Norm > 0) || learned.Cover != nil && len(learned.Cover) != coverBytes {
		return nil, errDamaged
	}
	s := &Smooth{Learned: learned}
	for k, m := range spec.Margins {
		margin, err := newMargin(m, learned.Margins[k], spec.Tensor)
		if err != nil || spec.Pure != (learned.Margins[k].Means != nil) {
			return nil, errors.Join(err, errDamaged)
		}
		s.Margins = append(s.Margins, margin)
	}
	s.ToColumns = s.product(func(m Margin) *mat.Dense { return m.toColumns })
	columns, coefficients := s.ToColumns.Dims()
	if s.constraint = identity(coefficients); learned.Means != nil {
		if len(learned.Means) != columns || spec.Pure {
			return nil, errDamaged
		}
		s.constraint = complement(rowTimes(learned.Means, s.ToColumns))
		s.ToColumns = times(s.ToColumns, s.constraint)
	}
	if !allFinite(s.ToColumns) {
		return nil, errDamaged
	}
	return s, nil
}

// Coefficients counts those of one curve or surface.
func (s *Smooth) Coefficients() int { return s.ToColumns.RawMatrix().Cols }

// Row returns the weights on the coefficients that give the smooth at a point.
func (s *Smooth) Row(point []float64) []float64 {
	row := mat.NewDense(1, 1, []float64{1})
	for _, m := range s.Margins {
		own := make([][]float64, m.Variables)
		for v := range own {
			own[v], point = point[:1], point[1:]
		}
		row = kronecker(row, m.matrix(own))
	}
	return rowTimes(row.RawRowView(0), s.ToColumns)
}

// product is the Kronecker product of a matrix of each margin.
func (s *Smooth) product(of func(Margin) *mat.Dense) *mat.Dense {
	all := identity(1)
	for _, m := range s.Margins {
		all = kronecker(all, of(m))
	}
	return all
}

// complement returns orthonormal columns that span all that is orthogonal to v. They are the last
// of the Householder reflection that takes v to its first axis, as in R's QR.
func complement(v []float64) *mat.Dense {
	n, u := len(v), slices.Clone(v)
	floats.Scale(1/math.Copysign(floats.Norm(u, 2), u[0]), u)
	u[0]++
	all := identity(n)
	all.RankOne(all, -1/u[0], mat.NewVecDense(n, u), mat.NewVecDense(n, u))
	return mat.DenseCopyOf(all.Slice(0, n, 1, n))
}
