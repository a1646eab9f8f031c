package descent

import (
	"context"
	"math"
	"slices"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

const (
	// whitenedPivot is the share of a column, left by those before it, below which
	// the updates leave it alone.
	whitenedPivot = 1e-12
	// penaltyRate is how much rate may elapse between two steps of a penalty. Each
	// costs as much as a sweep of the matrix, and the lag is half of this.
	penaltyRate = 0.02
)

// whitened is an iterate whose conditioner is the inverse of a bordered matrix. It
// moves in coordinates that make the matrix the identity, so an update touches only
// the border and one block.
type whitened struct {
	shape    *bordered.Structure
	whitener *bordered.Whitener
	dense    []int32
	rows     float64 // the matrix over this is one row's information

	// θ is base plus the step of moved. Each has a lag, as in diagonal.
	base, baseLag, moved, lag []float64
	squares                   float64 // Σ squared changes of moved

	// The current row, whitened, with where its block starts and what C is times for it.
	u          []float64
	first      int
	norm, gain float64
	gainOf     func(x *row, eta, norm float64) float64 // a further factor; may be nil

	index []int32
	value []float64

	penalty     *penaltyWeights
	elapsed     float64 // rate since the penalty's last step
	earlier     float64
	theta, pull []float64 // scratch for that step
}

func newWhitened(layout *sparse.Layout, shape *bordered.Structure, theta []float64) *whitened {
	w := &whitened{shape: shape, whitener: shape.NewWhitener(), base: slices.Clone(theta), baseLag: hugepage.Make[float64](layout.P)}
	w.moved, w.lag, w.u = hugepage.Make[float64](w.whitener.Len()), hugepage.Make[float64](w.whitener.Len()), make([]float64, w.whitener.Longest())
	for _, j := range layout.Dense {
		w.dense = append(w.dense, int32(j))
	}
	return w
}

// settle takes the moves so far into base, so that the matrix can change.
func (w *whitened) settle() {
	w.penalise()
	w.whitener.AddStep(w.base, 1, w.moved)
	w.whitener.AddStep(w.baseLag, 1, w.lag)
	clear(w.moved)
	clear(w.lag)
	w.squares = 0
}

// condition makes C the inverse of matrix/rows, once settled. It spends the matrix.
func (w *whitened) condition(ctx context.Context, matrix *bordered.Matrix, rows float64) error {
	factor, err := matrix.Cholesky(ctx, information.Below(whitenedPivot))
	if err != nil {
		return err
	}
	w.rows = rows
	return w.whitener.Set(ctx, factor)
}

func (w *whitened) linear(x *row) (eta, norm float64) {
	// The dense entries go first, descending, and those of the row's block last.
	width, group := len(w.dense), w.shape.Group
	size := width + len(x.index)
	index, value := slices.Grow(w.index[:0], size)[:size], slices.Grow(w.value[:0], size)[:size]
	for k, j := range w.dense {
		index[width-1-k], value[width-1-k] = j, x.dense[k]
	}
	low, high := width, size
	for k, j := range x.index {
		if group[j] == bordered.Border {
			index[low], value[low], low = j, x.value[k], low+1
		} else {
			high--
			index[high], value[high] = j, x.value[k]
		}
	}
	w.index, w.value = index, value
	var atBase [1]float64
	kernel.SparseRows{Start: []int32{0, int32(size)}, Index: index, Value: value}.MulVec(atBase[:], w.base)

	w.u, w.first = w.whitener.Whiten(w.u[:cap(w.u)], index, value, size-high)
	border := w.whitener.BorderWidth
	eta = atBase[0] + kernel.Dot(w.u[:border], w.moved) + kernel.Dot(w.u[border:], w.moved[w.first:])
	if w.norm, w.gain = kernel.Dot(w.u, w.u), w.rows; w.gainOf != nil {
		w.gain *= w.gainOf(x, atBase[0], w.norm)
	}
	return eta, w.gain * w.norm
}

func (w *whitened) adapt(*row, float64) float64 { return w.gain * w.norm }

func (w *whitened) move(_ *row, xi, rate, earlier float64) {
	amount, border := xi*w.gain, w.whitener.BorderWidth
	kernel.Axpy(amount, w.u[:border], w.moved)
	kernel.Axpy(amount, w.u[border:], w.moved[w.first:])
	if w.squares += amount * amount * w.norm; earlier > 0 {
		kernel.Axpy(amount*earlier, w.u[:border], w.lag)
		kernel.Axpy(amount*earlier, w.u[border:], w.lag[w.first:])
	}
	if w.penalty != nil {
		if w.elapsed, w.earlier = w.elapsed+rate, earlier; w.elapsed >= penaltyRate {
			w.penalise()
		}
	}
}

// penalise takes one step of the penalty for all the rate that has elapsed.
func (w *whitened) penalise() {
	if w.elapsed == 0 {
		return
	}
	if w.theta == nil {
		w.theta, w.pull = make([]float64, len(w.base)), make([]float64, len(w.moved))
	}
	w.estimate(w.theta, 0)
	for j, value := range w.theta {
		lasso, ridge := w.penalty.of(j)
		if w.theta[j] = ridge * value; value != 0 {
			w.theta[j] += math.Copysign(lasso, value)
		}
	}
	clear(w.pull)
	w.whitener.AddScore(w.pull, -w.rows*min(w.elapsed, 1), w.theta) // C includes the ridge, so up to 1 is stable
	kernel.Axpy(1, w.pull, w.moved)
	kernel.Axpy(w.earlier, w.pull, w.lag)
	w.elapsed = 0
}

func (w *whitened) estimate(theta []float64, count int64) {
	copy(theta, w.base)
	w.whitener.AddStep(theta, 1, w.moved)
	if count > 0 {
		kernel.Axpy(-1/float64(count), w.baseLag, theta)
		w.whitener.AddStep(theta, -1/float64(count), w.lag)
	}
}
