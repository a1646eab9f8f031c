package smooth

import (
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
)

// Survey learns a smooth in two passes over the rows, or three for a pure interaction. The first
// places the knots, and the others measure the columns that those give.
type Survey struct {
	spec    Spec
	learned Learned
	values  []*distinctValues // by margin, unless it is a plate
	points  []*distinctPoints // by margin, if it is
	measure *measure          // nil in the first pass
}

// TooFewError says that a margin has fewer distinct values than its k.
type TooFewError struct {
	Margin   int
	Distinct int64
}

func (e *TooFewError) Error() string {
	return fmt.Sprintf("it has only %d distinct values", e.Distinct)
}

// NewSurvey returns a survey that sorts in the pool.
func NewSurvey(spec Spec, pool *spill.Pool) *Survey {
	s := &Survey{spec: spec, values: make([]*distinctValues, len(spec.Margins)), points: make([]*distinctPoints, len(spec.Margins))}
	for k, m := range spec.Margins {
		s.learned.Margins = append(s.learned.Margins, LearnedMargin{
			Low: slices.Repeat([]float64{math.Inf(1)}, m.Variables), High: slices.Repeat([]float64{math.Inf(-1)}, m.Variables),
		})
		if m.Kind == ThinPlate {
			s.points[k] = newDistinctPoints(m.Variables)
		} else {
			s.values[k] = newDistinctValues(pool)
		}
	}
	return s
}

// Add takes some rows, as a column of finite values for each variable.
func (s *Survey) Add(x [][]float64) {
	if s.measure != nil {
		s.measure.add(x)
		return
	}
	for k, m := range s.learned.Margins {
		for v := range m.Low {
			least, most := kernel.Extent(x[v])
			m.Low[v], m.High[v] = min(m.Low[v], least), max(m.High[v], most)
		}
		if s.points[k] != nil {
			s.points[k].add(x)
		} else {
			s.values[k].add(x[0])
		}
		x = x[len(m.Low):]
	}
}

// EndPass returns what was learned, or nil if that takes another pass.
func (s *Survey) EndPass(ctx context.Context) (_ *Learned, err error) {
	switch found := s.measure; {
	case found == nil:
		for k := 0; k < len(s.spec.Margins) && err == nil; k++ {
			err = s.placeKnots(ctx, k)
		}
		s.values, s.points = nil, nil
	case s.spec.Pure && s.learned.Margins[0].Means == nil:
		for k, sums := range found.margins {
			s.learned.Margins[k].Means = found.means(sums.sums)
		}
	default:
		if s.learned.Norm, s.learned.Cover = found.norm, found.cover; !s.spec.Pure {
			s.learned.Means = found.means(found.sums)
		}
		return &s.learned, nil
	}
	if err == nil {
		s.measure, err = newMeasure(s.spec, s.learned)
	}
	return nil, err
}

func (s *Survey) placeKnots(ctx context.Context, k int) (err error) {
	spec, m := s.spec.Margins[k], &s.learned.Margins[k]
	if points := s.points[k]; points != nil {
		var counts []float64
		if m.Knots, counts = points.knots(); len(counts) < spec.K {
			return &TooFewError{k, int64(len(counts))}
		}
		m.Plate, err = learnPlate(ctx, spec, *m, counts)
		return err
	}
	values := s.values[k]
	switch err = values.finish(ctx); {
	case err != nil:
	case values.count < int64(spec.K):
		return &TooFewError{k, values.count}
	case spec.Kind != PSpline:
		m.Knots, err = values.spread(spec.K)
	}
	return err
}
