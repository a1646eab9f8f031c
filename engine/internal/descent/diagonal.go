package descent

import (
	"math"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/sparse"
)

// iterate is θ with its conditioner. linear, adapt and move concern one row, and
// are called in that order.
type iterate interface {
	// linear returns x′θ and x′Cx.
	linear(x *row) (eta, norm float64)
	// adapt feeds the row's gradient to AdaGrad, and returns the new x′Cx.
	adapt(x *row, score float64) (norm float64)
	// move adds xi·Cx to θ. earlier counts the averaged iterates before this one.
	move(x *row, xi, rate, earlier float64)
	// estimate writes the mean of the last count iterates, or θ if count is 0.
	estimate(theta []float64, count int64)
}

// diagonal is an iterate whose conditioner is diagonal on centred columns.
//
// Centring a sparse column would make it dense: each update would move its
// coefficient by −ξ·scale·centre. That part is summed once for all of them, so a
// sparse coefficient is Value − pull.Value·Shift, where Shift is scale·centre.
//
// A lag is Σ earlier × change, so that the mean iterate is value − lag/count.
type diagonal struct {
	layout       *sparse.Layout
	sparseCentre []float64
	sparse       []kernel.Coordinate // by coefficient; those of dense columns are unused
	pull         kernel.Coordinate   // Σξ

	centreTheta float64 // Σ centre·θ over sparse coefficients
	centreNorm  float64 // Σ scale·centre²
	rowOverlap  float64 // Σ scale·centre·x in the current row

	// Dense columns are kept as vectors, in the order of layout.Dense.
	value, lag, scale, centre []float64
	scaled                    []float64 // C times the current row

	squares []float64 // AdaGrad's sums, by coefficient
	penalty *lazyPenalty
}

// newDiagonal starts at theta, whose intercept is that of the centred columns.
func newDiagonal(layout *sparse.Layout, theta, scale, centre []float64) *diagonal {
	d := &diagonal{layout: layout, sparseCentre: centre}
	for _, j := range layout.Dense {
		d.value, d.scale, d.centre = append(d.value, theta[j]), append(d.scale, scale[j]), append(d.centre, centre[j])
	}
	width := len(layout.Dense)
	d.lag, d.scaled = make([]float64, width), make([]float64, width)
	if width == layout.P {
		return d
	}
	d.sparse = hugepage.Make[kernel.Coordinate](layout.P)
	for j := range d.sparse {
		d.sparse[j] = kernel.Coordinate{Value: theta[j], Scale: scale[j], Shift: scale[j] * centre[j]}
	}
	for _, j := range layout.Dense {
		d.sparse[j] = kernel.Coordinate{}
	}
	for j, c := range d.sparse {
		d.centreTheta += centre[j] * c.Value
		d.centreNorm += centre[j] * c.Shift
	}
	return d
}

// rescale replaces the conditioner. The columns must not be centred.
func (d *diagonal) rescale(scale []float64) {
	for j := range d.sparse {
		d.sparse[j].Scale = scale[j]
	}
	for k, j := range d.layout.Dense {
		d.scale[k] = scale[j]
	}
}

func (d *diagonal) linear(x *row) (eta, norm float64) {
	if d.penalty != nil {
		d.shrink(x)
	}
	dot, square, overlap := kernel.SumCoordinates(d.sparse, x.index, x.value)
	d.rowOverlap = overlap
	eta, norm = dot-d.pull.Value*overlap-d.centreTheta, square-2*overlap+d.centreNorm

	width := len(x.dense)
	scaled, scale, centre, coefficients := d.scaled[:width], d.scale[:width], d.centre[:width], d.value[:width]
	for k, value := range x.dense {
		value -= centre[k]
		scaled[k] = value * scale[k]
		eta += value * coefficients[k]
		norm += value * scaled[k]
	}
	return eta, norm
}

// largestGradient can still be squared.
const largestGradient = 1e150

func (d *diagonal) adapt(x *row, score float64) (norm float64) {
	grow := func(j int, value float64) float64 {
		gradient := min(math.Abs(score*value), largestGradient)
		if d.squares[j] += gradient * gradient; d.squares[j] == 0 {
			return 0
		}
		return 1 / math.Sqrt(d.squares[j])
	}
	for k, value := range x.dense {
		d.scale[k] = grow(d.layout.Dense[k], value)
		d.scaled[k] = d.scale[k] * value
		norm += d.scaled[k] * value
	}
	for k, j := range x.index {
		d.sparse[j].Scale = grow(int(j), x.value[k])
		norm += d.sparse[j].Scale * x.value[k] * x.value[k]
	}
	return norm
}

func (d *diagonal) move(x *row, xi, rate, earlier float64) {
	if len(d.scaled) == 1 { // the usual wide model, for which two calls cost more than the work
		d.value[0] += xi * d.scaled[0]
		d.lag[0] += xi * earlier * d.scaled[0]
	} else {
		kernel.Axpy(xi, d.scaled, d.value)
		kernel.Axpy(xi*earlier, d.scaled, d.lag)
	}
	kernel.MoveCoordinates(d.sparse, x.index, x.value, xi, xi*earlier, x.nextIndex)
	d.pull.Value += xi
	d.pull.Lag += earlier * xi
	d.centreTheta += xi * (d.rowOverlap - d.centreNorm)
	if d.penalty != nil {
		d.penalty.elapsed, d.penalty.earlier = d.penalty.elapsed+rate, earlier
	}
}

func (d *diagonal) estimate(theta []float64, count int64) {
	var share float64
	if count > 0 {
		share = 1 / float64(count)
	}
	var shift float64
	pull := d.pull.Value - share*d.pull.Lag
	for j := range d.sparse {
		c := &d.sparse[j]
		theta[j] = c.Value - share*c.Lag - pull*c.Shift
		if d.penalty != nil && count == 0 {
			theta[j] = d.penalty.shrunk(j, theta[j], c.Scale)
		}
		shift += d.sparseCentre[j] * theta[j]
	}
	for k, j := range d.layout.Dense {
		theta[j] = d.value[k] - share*d.lag[k]
		if d.penalty != nil && count == 0 {
			theta[j] = d.penalty.shrunk(j, theta[j], d.scale[k])
		}
		shift += d.centre[k] * theta[j]
	}
	if d.layout.Intercept {
		theta[0] -= shift
	}
}

// lazyPenalty applies to a coefficient, when a row next needs it, one proximal
// step for all the rate that has elapsed since a row last did.
type lazyPenalty struct {
	penaltyWeights
	elapsed float64
	applied []float64 // by coefficient, the elapsed rate already applied
	earlier float64
}

func (p *lazyPenalty) shrunk(j int, value, scale float64) float64 {
	lasso, ridge := p.of(j)
	due := scale * (p.elapsed - p.applied[j])
	// Soft thresholding without a branch: a wrong guess at each sign would keep
	// the row's cache misses from overlapping.
	if p.lasso > 0 {
		value -= max(min(value, due*lasso), -due*lasso)
	}
	return value / (1 + due*ridge)
}

func (d *diagonal) shrink(x *row) {
	p := d.penalty
	kernel.PrefetchAt(p.applied, x.nextIndex)
	kernel.PrefetchAt(d.sparseCentre, x.nextIndex)
	for k, j := range d.layout.Dense {
		next := p.shrunk(j, d.value[k], d.scale[k])
		d.lag[k] += p.earlier * (next - d.value[k])
		d.value[k], p.applied[j] = next, p.elapsed
	}
	for _, j := range x.index {
		c := &d.sparse[j]
		value := c.Value - d.pull.Value*c.Shift
		change := p.shrunk(int(j), value, c.Scale) - value
		c.Value += change
		c.Lag += p.earlier * change
		d.centreTheta += d.sparseCentre[j] * change
		p.applied[j] = p.elapsed
	}
}
