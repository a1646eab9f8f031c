package descent

import (
	"context"
	"math"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
)

// conditioner keeps the C of an iterate up to date.
type conditioner interface {
	// begin is called when a window is loaded, refresh once the count of updates
	// reaches due, with the window's rows that are still to come, and end after the last.
	begin(r *runner)
	due() int64
	refresh(ctx context.Context, r *runner, coming []int32) error
	end(ctx context.Context, r *runner) error
}

// unchanging suits a C that is fixed, or that each update keeps for itself.
type unchanging struct{}

func (unchanging) begin(*runner)                                   {}
func (unchanging) due() int64                                      { return math.MaxInt64 }
func (unchanging) refresh(context.Context, *runner, []int32) error { return nil }
func (unchanging) end(context.Context, *runner) error              { return nil }

// resampled makes C from the pilot sample's information at the current estimate,
// each time the count of updates quadruples.
type resampled struct {
	unchanging
	refreshAt int64
}

func (s *resampled) due() int64 { return s.refreshAt }

func (s *resampled) refresh(ctx context.Context, r *runner, _ []int32) error {
	s.refreshAt = max(4*r.updates, firstCheck)
	theta := r.checks.theta
	r.iterate.estimate(theta, r.averaged())
	// The starting guess counts for as many updates as there are coefficients.
	mixed := float64(len(theta)) / float64(int64(len(theta))+r.updates)
	switch iterate := r.iterate.(type) {
	case *diagonal:
		scale, err := r.sampleInformation(ctx, theta, mixed, nil)
		for j, value := range scale {
			scale[j] = 1 / value
		}
		iterate.rescale(scale)
		return err
	case *whitened:
		sampled := information.NewPacked(len(theta))
		if _, err := r.sampleInformation(ctx, theta, mixed, sampled); err != nil {
			return err
		}
		iterate.settle()
		return iterate.condition(ctx, &bordered.Matrix{Shape: iterate.shape, Data: sampled.Data}, 1) // all border, and so packed alike
	}
	return nil
}
