package solve

import (
	"context"
	"errors"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

const (
	// UnseenNoise is what rounding and the tolerance of aliasing leave of an unseen direction
	// in a row, or give a column in it, where each aliased column counts for about 1.
	UnseenNoise = 1e-5
	// EmptyWeight makes any value show in a column that is zero in every row fitted.
	EmptyWeight = 1e6
)

// Columns decides which columns are aliased, as R's QR does: a column is dropped
// if the earlier ones leave less than Tolerance of its squared norm.
type Columns struct {
	Aliased   []bool
	Tolerance float64

	// Rows, if set, measures doubtful columns, and those that are kept are
	// orthogonalised. Bases records each round of that, in order.
	Rows   Rows
	Source design.Source // the model's own columns
	Bases  [][]rows.Basis

	// Floor, if set, is the least squared norm against which a column is judged.
	Floor []float64

	// Fixed forbids new working columns: a fit that needs them fails with ErrFixed.
	Fixed bool

	judged  bool
	witness map[int]bool // columns in the regression of an aliased one, or of a working one

	// For a factor that does not take the columns in the model's order.
	norms      []float64    // squared, of the model's own columns
	vindicated map[int]bool // all but collinear, yet no column of theirs is aliased
}

// Rows is an objective that can measure its columns and exchange them.
type Rows interface {
	// ResidualNorms sets each basis's Shrink from the rows themselves.
	ResidualNorms(ctx context.Context, bases []rows.Basis, diagonal []float64, tolerance float64) error
	Source() design.Source
	SetSource(design.Source)
}

// ErrFixed means that the working columns must change, but may not.
var ErrFixed = errors.New("the working columns need to change")

// ToModel moves coefficients, or a direction, from the working columns to the
// model's own.
func (c *Columns) ToModel(theta []float64) { rows.ToModel(c.Bases, theta) }

// Replace makes the objective work on the new columns, and carries theta over to them.
func (c *Columns) Replace(bases []rows.Basis, theta []float64) {
	c.Bases = append(c.Bases, bases)
	c.Rows.SetSource(rows.Orthogonalise(c.Rows.Source(), bases))
	for _, basis := range bases {
		basis.Carry(theta, 1)
	}
}

func (c *Columns) confine(v []float64) {
	for j, aliased := range c.Aliased {
		if aliased {
			v[j] = 0
		}
	}
}

func (c *Columns) shrinks() []float64 {
	shrink := slices.Repeat([]float64{1}, len(c.Aliased))
	for _, round := range c.Bases {
		for _, basis := range round {
			shrink[basis.Column] = basis.Shrink
		}
	}
	return shrink
}

// Judge decides from an exact information which columns are aliased, and keeps theta on the working
// columns. It reports whether those have changed, so that the information must be made again.
func (c *Columns) Judge(ctx context.Context, theta []float64, matrix information.Matrix) (changed bool, _ error) {
	factor, err := c.factor(ctx, &lineSearch{current: &exact.Point{Theta: theta}}, matrix, matrix.Structure().New(), true)
	return factor == nil, err
}

// factor factors the information in workspace. It returns no factor if the pass must
// be made again with the exact information: because a sample left some column in
// doubt, or because the working columns have changed.
func (c *Columns) factor(ctx context.Context, w *lineSearch, matrix, workspace information.Matrix, whole bool) (information.Factor, error) {
	shrink := c.shrinks()
	for _, basis := range slices.Concat(c.Bases...) {
		c.witnessed(basis)
	}
	factor, suspects, err := c.findSuspects(ctx, w.Penalty, matrix, workspace, shrink)
	switch {
	case err != nil || len(suspects) > 0 && !whole:
		return nil, err
	case w.Penalty != nil:
		return factor, nil
	case c.Rows == nil && len(suspects) > 0 && slices.ContainsFunc(w.current.Theta, func(value float64) bool { return value != 0 }):
		// With no rows to measure, judge where no weight can have vanished.
		clear(w.current.Theta)
		return nil, nil
	}
	c.judged = c.judged || whole

	dropped, kept, unordered, err := c.measure(ctx, factor, matrix, suspects, shrink)
	if err != nil {
		return nil, err
	}
	theta := w.current.Theta
	for _, basis := range dropped {
		if c.witness[basis.Column] {
			if c.Fixed {
				return nil, ErrFixed
			}
			c.restoreAfter(basis.Column, theta)
			c.alias(basis, theta)
			return nil, nil
		}
		c.alias(basis, theta)
	}
	orthogonalised := len(c.Bases) > 0
	switch stale, more := c.exchange(unordered, theta); {
	case stale && orthogonalised && len(c.Bases) == 0 && c.Fixed:
		return nil, ErrFixed
	case stale && orthogonalised && len(c.Bases) == 0:
		return nil, nil
	case stale:
		return c.factor(ctx, w, matrix, workspace, whole)
	default:
		kept = append(kept, more...)
	}
	switch {
	case len(kept) == 0:
		return factor, nil
	case c.Fixed:
		return nil, ErrFixed
	}
	c.Replace(kept, theta)
	return nil, nil
}

// measure sorts the suspects into those that are aliased, those that are not, and
// those whose regression takes in a later column of the model.
func (c *Columns) measure(ctx context.Context, factor information.Factor, matrix information.Matrix, suspects []int, shrink []float64) (dropped, kept, unordered []rows.Basis, err error) {
	diagonal := diagonalOf(matrix)
	c.recordNorms(diagonal, shrink)
	outOfOrder := func(basis rows.Basis) bool { return !basis.Ordered(information.Dense{}.Precedes) }
	tangled := map[int]bool{} // working columns that hold a later column of the model
	for _, basis := range slices.Concat(c.Bases...) {
		tangled[basis.Column] = tangled[basis.Column] || outOfOrder(basis) || slices.ContainsFunc(basis.Index, func(j int) bool { return tangled[j] })
	}
	var doubted []rows.Basis
	for _, j := range suspects {
		basis := regression(factor, j, diagonal)
		switch basis.Shrink = shrink[j]; {
		case tangled[j] || outOfOrder(basis) || slices.ContainsFunc(basis.Index, func(i int) bool { return tangled[i] }):
			unordered = append(unordered, basis)
		case c.Rows == nil || diagonal[j] <= 0:
			dropped = append(dropped, basis)
		default:
			doubted = append(doubted, basis)
		}
	}
	if len(doubted) > 0 {
		err = c.Rows.ResidualNorms(ctx, doubted, diagonal, c.Tolerance)
	}
	if len(unordered) > 0 && err == nil {
		err = c.Rows.ResidualNorms(ctx, unordered, diagonal, 0)
	}
	for _, basis := range doubted {
		if basis.Shrink < c.Tolerance {
			dropped = append(dropped, basis)
		} else {
			kept = append(kept, basis)
		}
	}
	return dropped, kept, unordered, err
}

func diagonalOf(matrix information.Matrix) []float64 {
	diagonal := make([]float64, matrix.Size())
	for j := range diagonal {
		diagonal[j] = matrix.At(j, j)
	}
	return diagonal
}

// witnessed records that something was decided by the basis's earlier columns.
func (c *Columns) witnessed(basis rows.Basis) {
	if c.witness == nil {
		c.witness = map[int]bool{}
	}
	for _, j := range basis.Index {
		c.witness[j] = true
	}
}

// restoreAfter forgets all that was decided about the columns after j, since it
// was decided with j in the model.
func (c *Columns) restoreAfter(j int, theta []float64) {
	c.ToModel(theta)
	clear(c.Aliased[j+1:])
	rounds := c.Bases
	c.Bases = nil
	c.Rows.SetSource(c.Source)
	for _, round := range rounds {
		if round = slices.DeleteFunc(slices.Clone(round), func(basis rows.Basis) bool {
			return basis.Column > j || slices.ContainsFunc(basis.Index, func(i int) bool { return i >= j })
		}); len(round) > 0 {
			c.Replace(round, theta)
		}
	}
}

// alias drops a column, and hands its share of the fit to the earlier ones.
func (c *Columns) alias(basis rows.Basis, theta []float64) {
	c.witnessed(basis)
	basis.Carry(theta, 1)
	theta[basis.Column], c.Aliased[basis.Column] = 0, true
}
