package descent

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/sampler"
)

const (
	surveyRows   = 1 << 14
	fewestUsable = 256 // below this many usable rows, the survey is widened
)

// Survey is a first look at rows from all over the table. It sets the scale of
// everything that a user would otherwise have to tune.
type Survey struct {
	Intercept  float64 // a start for the intercept-only model
	MeanWeight float64
	Entries    float64 // sparse entries in a row
	Usable     float64 // the share of stored rows that a fit uses

	family  *family.Family // with a first shape or scale
	pieces  []sampler.Piece
	rows    int64
	moments *exact.Moments
	// curvature is a row's expected information in η, at the mean outcome.
	curvature float64
	// noise is one unit of η: 1, or the outcome's spread where η has units.
	noise float64
}

// Family returns the family with a first guess at its shape or scale.
func (s *Survey) Family() *family.Family { return s.family }

// outcomeSums are weighted sums over the surveyed rows.
type outcomeSums struct {
	rows, stored, entries       int64
	weight, origin, y, squares  float64 // y is summed about origin
	offset, exposure, maxOffset float64 // exposure is Σw·exp(offset − maxOffset)
	left                        design.LeftOut
}

func (o *outcomeSums) add(b *design.Batch, outcome, weights []float64) {
	o.entries += int64(b.X.Entries())
	if o.rows == 0 {
		o.origin, o.maxOffset = outcome[0], math.Inf(-1)
	}
	o.rows += int64(b.X.N)
	for i, weight := range weights {
		y := outcome[i] - o.origin
		o.weight, o.y, o.squares = o.weight+weight, o.y+weight*y, o.squares+weight*y*y
		if b.Offset == nil {
			continue
		}
		offset := b.Offset[i]
		if offset > o.maxOffset {
			o.exposure, o.maxOffset = o.exposure*math.Exp(o.maxOffset-offset), offset
		}
		o.offset, o.exposure = o.offset+weight*offset, o.exposure+weight*math.Exp(offset-o.maxOffset)
	}
}

// NewSurvey reads a sample of the source, or all of it if few rows are usable.
func NewSurvey(ctx context.Context, source design.Source, fam *family.Family, env *exact.Env, seed uint64) (*Survey, error) {
	s := &Survey{moments: exact.NewMoments(source.Layout().P)}
	draw, err := sampler.New(source, sampler.Random, seed)
	if err != nil {
		return nil, err
	}
	for want := int64(surveyRows); ; want *= 32 {
		s.pieces = draw.Spread(want, spreadBlocks(source)*int(want/surveyRows))
		sums, err := s.read(ctx, source, fam)
		env.Read += sums.stored
		switch whole := want >= env.Stored; {
		case err != nil:
			return nil, err
		case sums.weight > 0 && (whole || sums.rows >= fewestUsable):
			s.summarise(fam, sums)
			return s, nil
		case whole:
			return nil, exact.NoRows(sums.left)
		}
	}
}

func (s *Survey) read(ctx context.Context, source design.Source, fam *family.Family) (outcomeSums, error) {
	var (
		sums    outcomeSums
		columns *exact.MomentSums
		ones    = slices.Repeat([]float64{1}, design.TileRows(source.Layout()))
	)
	reader := source.NewReader()
	defer reader.Close()
	err := scanPieces(ctx, source, reader, s.pieces, func(b *design.Batch, stored int) error {
		sums.stored += int64(stored)
		sums.left.Add(b.LeftOut)
		if b.X.N == 0 {
			return nil
		}
		outcome, weights := b.Y, b.Weight
		if fam.Cox() {
			outcome = b.Event
		}
		if weights == nil {
			weights = ones[:b.X.N]
		}
		if columns == nil {
			columns = exact.NewMomentSums(s.moments, exact.Origin(&b.X))
		}
		columns.Add(&b.X, weights)
		sums.add(b, outcome, weights)
		return checkOutcomes(fam, b)
	})
	if columns != nil {
		columns.Finish(source.Layout())
	}
	return sums, err
}

func (s *Survey) summarise(fam *family.Family, sums outcomeSums) {
	rows := float64(sums.rows)
	s.rows, s.MeanWeight = sums.rows, sums.weight/rows
	s.Entries, s.Usable = float64(sums.entries)/rows, rows/float64(sums.stored)

	shift := sums.y / sums.weight
	mean, variance := sums.origin+shift, max(sums.squares/sums.weight-shift*shift, 0)
	s.family = fam
	switch {
	case fam.Huber():
		s.family = fam.WithNuisance(max(math.Sqrt(variance*s.MeanWeight), 1e-8*math.Abs(mean), 1e-150))
	case fam.Negbin():
		s.family = fam.WithNuisance(momentShape(mean*mean, variance-mean))
	}

	start := fam.StartingMean(mean, rows)
	if math.IsNaN(start) {
		start = math.Abs(mean) + math.Sqrt(variance) + 1e-3
	}
	s.Intercept = fam.Link(start)
	_, s.curvature = s.family.RowScore(start, s.MeanWeight, s.Intercept)
	s.noise = 1
	if _, slope := fam.Mean(s.Intercept); fam.HasUnits() && variance > 0 {
		s.noise = math.Sqrt(variance) / math.Abs(slope)
	}
	if fam.Spec().Link == "log" && sums.exposure > 0 {
		s.Intercept -= sums.maxOffset + math.Log(sums.exposure/sums.weight)
	} else {
		s.Intercept -= sums.offset / sums.weight
	}
}

// momentShape is the negative binomial shape that gives this excess of variance
// over the mean, kept moderate.
func momentShape(squaredMean, excess float64) float64 {
	if !(excess > squaredMean/100) {
		return 100
	}
	return max(squaredMean/excess, 0.01)
}

// spread returns column j's centre and its mean square about that. A column that
// the survey never met counts as a rare indicator.
func (s *Survey) spread(j int, centred bool) (centre, square float64) {
	mean, variance := s.moments.Mean[j], s.moments.Variance[j]
	switch {
	case centred && variance > 0:
		return mean, variance
	case mean == 0 && variance == 0:
		return 0, 1 / float64(s.rows)
	}
	return 0, variance + mean*mean
}
