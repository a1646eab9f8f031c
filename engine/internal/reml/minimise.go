package reml

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	longestStep = 5 // in a log weight, as in mgcv
	maxSteps    = 200
	maxHalvings = 25
	stepLeaves  = 0.003 // of a squared distance, at a guess

	// Once a penalty has fewer than spentDF degrees of freedom left to take, its weight is as good as infinite.
	spentDF = 1e-6
	// With fewer than fewDF, the criterion is about exp(−ρ), and Newton's steps would stay 1 long.
	fewDF, tailStep = 0.05, 0.7
	// In that flat tail a weight that is too large gains next to nothing by a step back, so any such step is taken.
	stepBack = 0.05
	// leastCurvature is the share of the largest eigenvalue that the Hessian's others are raised to.
	leastCurvature = 1e-8
)

// minimise takes Newton steps in ρ until g′H⁻¹g, the squared distance from the optimum in the weights'
// own standard errors, is under the tolerance. It returns that figure. If hasty, it also stops after a step
// that should bring it there, and returns the figure from before.
func (c *criterion) minimise(ctx context.Context, tolerance float64, hasty bool) (remaining float64, err error) {
	for steps := 0; ; steps++ {
		if err := c.invert(ctx); err != nil {
			return 0, err
		}
		gradient := c.gradient()
		step, remaining, returning := c.direction(gradient)
		if remaining < tolerance && !returning || steps == maxSteps || math.IsNaN(remaining) {
			return remaining, nil
		}
		switch moved, err := c.search(ctx, step, floats.Dot(step, gradient)); {
		case err != nil || moved && hasty && remaining*stepLeaves < tolerance:
			return remaining, err
		case !moved:
			return remaining, c.invert(ctx)
		}
	}
}

// active lists the penalties whose weights are free to move.
func (c *criterion) active(gradient []float64) (active []int) {
	for k, p := range c.penalties {
		rising, effective := gradient[k] < 0, c.traces.effective[k]
		if !p.given && (rising && effective > spentDF && c.rho[k] < p.high || !rising && effective > spentDF*spentDF && c.rho[k] > p.low) {
			active = append(active, k)
		}
	}
	return active
}

// direction is Newton's, with the Hessian's eigenvalues made positive and its length bounded.
func (c *criterion) direction(gradient []float64) (step []float64, remaining float64, returning bool) {
	active := c.active(gradient)
	if step = make([]float64, len(gradient)); active == nil {
		return step, 0, false
	}
	hessian, scales, scaled := c.hessian(active, gradient), make([]float64, len(active)), mat.NewVecDense(len(active), nil)
	for a, k := range active {
		scales[a] = 1 / math.Sqrt(max(math.Abs(hessian.At(a, a)), math.Abs(gradient[k])/longestStep, spentDF*spentDF))
		scaled.SetVec(a, -scales[a]*gradient[k])
		for b := range a + 1 {
			hessian.SetSym(a, b, hessian.At(a, b)*scales[a]*scales[b])
		}
	}
	newton := solvePositive(hessian, scaled)
	for a, k := range active {
		step[k] = scales[a] * newton.AtVec(a)
	}
	remaining = -floats.Dot(step, gradient)
	floats.Scale(longestStep/max(floats.Norm(step, math.Inf(1)), longestStep), step)
	for _, k := range active {
		if c.traces.effective[k] < fewDF && step[k] > tailStep && gradient[k] < 0 {
			step[k] = longestStep
		}
		returning = returning || c.traces.effective[k] < fewDF && step[k] < -stepBack && gradient[k] > 0
	}
	return step, remaining, returning
}

// solvePositive solves against the matrix that has the absolute values of a's eigenvalues.
func solvePositive(a *mat.SymDense, b *mat.VecDense) *mat.VecDense {
	var eigen mat.EigenSym
	if math.IsNaN(0*mat.Sum(a)) || !eigen.Factorize(a, true) {
		return b
	}
	var vectors mat.Dense
	var along, x mat.VecDense
	eigen.VectorsTo(&vectors)
	along.MulVec(vectors.T(), b)
	values := eigen.Values(nil)
	least := leastCurvature * max(floats.Norm(values, math.Inf(1)), 1)
	for i, value := range values {
		along.SetVec(i, along.AtVec(i)/max(math.Abs(value), least))
	}
	x.MulVec(&vectors, &along)
	return &x
}

// search halves a step until the value falls. If it never does, ρ is as it was.
func (c *criterion) search(ctx context.Context, step []float64, slope float64) (moved bool, _ error) {
	const armijo = 1e-4
	from, before, noise := c.rho, c.value(), c.logNoise
	for t, halvings := 1.0, 0; halvings < maxHalvings; t, halvings = t/2, halvings+1 {
		if err := c.move(ctx, floats.AddScaledTo(make([]float64, len(from)), from, t, step)); err != nil {
			return false, err
		}
		// Rounding may hide the gain of a whole step, but one that needs halving must show some.
		if after := c.value(); after <= before+armijo*t*slope || halvings == 0 && after <= before+noise {
			return true, nil
		}
		if -t*slope < noise {
			break
		}
	}
	return false, c.move(ctx, from)
}
