package descent

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/sampler"
)

// schedule is the rate γₙ = first · (start + growth·n)^(−decay). The power
// schedule has start 0 and growth 1, and Xu's has start 1 and growth λγ₁.
type schedule struct {
	first, decay, start, growth float64

	from  int64 // rates[k] is γ at n = from + k
	rates []float64
}

func (s *schedule) at(n int64) float64 {
	if k := n - s.from; k < int64(len(s.rates)) {
		return s.rates[k]
	}
	// A power costs more than a sparse update, so rates are made in bulk.
	s.from, s.rates = n, slices.Grow(s.rates[:0], 256)[:256]
	for k := range s.rates {
		s.rates[k] = s.start + s.growth*float64(n+int64(k))
	}
	if s.decay == 1 {
		for k, base := range s.rates {
			s.rates[k] = s.first / base
		}
		return s.rates[0]
	}
	kernel.Log(s.rates, s.rates)
	for k := range s.rates {
		s.rates[k] *= -s.decay
	}
	kernel.Exp(s.rates, s.rates)
	for k := range s.rates {
		s.rates[k] *= s.first
	}
	return s.rates[0]
}

// chooseSchedule sets the rate, unless it is given, so that after as many updates
// as the model has effective coefficients, an update closes about half of its own
// row's residual.
func (r *runner) chooseSchedule(ctx context.Context, outcome *Outcome) (err error) {
	trace, effective := r.conditionedInformation(outcome)
	s := schedule{first: r.Rate, decay: r.Decay, growth: 1}
	switch {
	case r.Efficient:
		s.first = 1
	case r.OptimalRate:
		s.first, err = r.optimalRate(ctx, outcome)
	case r.Rate > 0:
	case r.Condition == AdaGrad:
		s.first = r.adaGradRate()
	case r.Xu:
		s.first = 1 / trace
	default:
		s.first = math.Pow(effective, r.Decay) / trace
	}
	if r.Xu {
		// Xu's λ is the smallest curvature. Without a ridge, take a typical one.
		lambda := r.Ridge * r.pilot.MeanWeight
		if lambda == 0 {
			lambda = trace / effective
		}
		s.start, s.growth = 1, lambda*s.first
	}
	r.schedule = s
	return err
}

// conditionedInformation returns the trace of C times a row's information, and
// the number of coefficients that effectively share it.
func (r *runner) conditionedInformation(outcome *Outcome) (trace, effective float64) {
	if r.Condition == Fisher {
		return float64(len(outcome.Scale)), float64(len(outcome.Scale))
	}
	var squares float64
	for j, scale := range outcome.Scale {
		offCentre := r.pilot.moments.Mean[j] - outcome.Centre[j]
		element := scale * r.pilot.curvature * (r.pilot.moments.Variance[j] + offCentre*offCentre)
		trace, squares = trace+element, squares+element*element
	}
	if squares == 0 {
		return 1, 1
	}
	return trace, trace * trace / squares
}

// adaGradRate makes AdaGrad's first step, which moves each coefficient of a row
// by the rate, move η by about one unit of its own scale.
func (r *runner) adaGradRate() float64 {
	var reach float64
	for j, mean := range r.pilot.moments.Mean {
		reach += r.pilot.moments.Variance[j] + mean*mean
	}
	return r.pilot.noise / math.Sqrt(max(reach, tiny))
}

// eigenMatrices is the memory, in packed matrices, that finding the eigenvalues takes.
const eigenMatrices = 6

// trialPasses is the most that the trial run makes over a small table.
const trialPasses = 8

// optimalRate is the paper's γ₁*, from the eigenvalues of C·I on the pilot
// sample at a trial estimate. Where p × p does not fit, the diagonal stands in.
func (r *runner) optimalRate(ctx context.Context, outcome *Outcome) (float64, error) {
	if r.Condition == Fisher {
		return 1, nil
	}
	trial, err := Run(ctx, r.source, r.env, r.pilot, Config{
		Order: sampler.Random, Passes: min(pilotRows/float64(r.env.Stored), trialPasses), Seed: r.Seed,
		Decay: 0.5, Condition: Scale, Average: true, LateAverage: true,
		Lasso: r.Lasso, Ridge: r.Ridge, SD: r.SD, Memory: r.Memory,
	})
	if err != nil {
		return 0, err
	}
	var whole information.Matrix
	dense := information.Dense{P: len(trial.Theta)}
	if eigenMatrices*dense.Bytes() <= r.Memory.Conditioner {
		whole = dense.New()
	}
	eigenvalues, err := r.sampleInformation(ctx, trial.Theta, 0, whole)
	if err != nil {
		return 0, err
	}
	conditioner := *outcome
	if r.Condition == AdaGrad {
		conditioner.Scale = make([]float64, len(eigenvalues))
		for j, diagonal := range eigenvalues {
			conditioner.Scale[j] = 1 / math.Sqrt(diagonal)
		}
	}
	for j, scale := range conditioner.Scale {
		if r.Condition == Scale && !r.pilot.coupling.traits().relative {
			// Centring leaves the share of a column's square that is variance.
			_, square := r.pilot.centreAndSquare(j, r.source.Layout().Intercept)
			scale *= square / (square + outcome.Centre[j]*outcome.Centre[j])
		}
		eigenvalues[j] *= scale
	}
	var eigen mat.EigenSym
	if whole != nil && eigen.Factorize(conditioner.Conditioned(whole, r.source.Layout().Intercept), false) {
		eigenvalues = eigen.Values(nil)
	}
	return OptimalRate(eigenvalues), nil
}

// Conditioned returns R′·matrix·R, where R·R′ is the run's conditioner. It
// has the eigenvalues of the conditioner times the matrix.
func (o *Outcome) Conditioned(matrix information.Symmetric, intercept bool) *mat.SymDense {
	conditioned := mat.NewSymDense(matrix.Size(), nil)
	for i := range matrix.Size() {
		for j := range i + 1 {
			value := matrix.At(i, j)
			if intercept {
				value += o.Centre[i]*o.Centre[j]*matrix.At(0, 0) - o.Centre[i]*matrix.At(j, 0) - o.Centre[j]*matrix.At(i, 0)
			}
			conditioned.SetSym(i, j, value*math.Sqrt(o.Scale[i]*o.Scale[j]))
		}
	}
	return conditioned
}

// OptimalRate minimises Σ x²λ/(2xλ − 1) over x > 1/(2λmin). Eigenvalues that are
// mere rounding, as those of aliased columns are, do not count.
func OptimalRate(eigenvalues []float64) float64 {
	largest := slices.Max(eigenvalues)
	if !(largest > 0) {
		return 1
	}
	eigenvalues = slices.DeleteFunc(slices.Clone(eigenvalues), func(value float64) bool { return value < roundingLevel*largest })
	// The sum is convex, and no term falls beyond 1/λmin.
	low, high := 0.5/slices.Min(eigenvalues), 1/slices.Min(eigenvalues)
	for range 40 {
		x, slope := (low+high)/2, 0.0
		for _, value := range eigenvalues {
			slope += x * value * (x*value - 1) / ((2*x*value - 1) * (2*x*value - 1))
		}
		if slope > 0 {
			high = x
		} else {
			low = x
		}
	}
	return high
}
