package descent

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sampler"
)

const (
	pilotRows = 1 << 14
	// leastStart keeps a start off zero where every outcome is zero.
	leastStart   = 1e-3
	fewestUsable = 256 // below this many usable rows, the pilot is widened
)

// Pilot is a sample of rows from all over the table. It sets the scale of
// everything that a user would otherwise have to tune.
type Pilot struct {
	Intercept  float64 // a start for the intercept-only model
	MeanWeight float64
	Entries    float64 // sparse entries in a row
	Usable     float64 // the share of stored rows that a fit uses

	family   *family.Family // with a first shape or scale
	coupling Coupling
	pieces   []sampler.Piece
	rows     int64
	moments  *exact.Moments
	entries  entrySizes
	// curvature is a row's expected information in η, at the mean outcome.
	curvature float64
	// noise is one unit of η: 1, or the outcome's spread where η has units.
	noise float64
	// precision is the information that would give η a standard error of one unit.
	precision, dispersion float64
}

// Family returns the family with a first guess at its shape or scale.
func (s *Pilot) Family() *family.Family { return s.family }

// Curvature is a row's expected information in η, at the mean outcome.
func (s *Pilot) Curvature() float64 { return s.curvature }

// outcomeSums are weighted sums over the pilot sample.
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

// NewPilot reads a sample of the source, or all of it if few rows are usable.
func NewPilot(ctx context.Context, source design.Source, fam *family.Family, coupling Coupling, env *pass.Env, seed uint64) (*Pilot, error) {
	s := &Pilot{coupling: coupling, moments: exact.NewMoments(source.Layout().P)}
	draw, err := sampler.New(source, sampler.Random, seed)
	if err != nil {
		return nil, err
	}
	for want := int64(pilotRows); ; want *= 32 {
		s.pieces = draw.Spread(want, spreadBlocks(source)*int(want/pilotRows))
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

func (s *Pilot) read(ctx context.Context, source design.Source, fam *family.Family) (outcomeSums, error) {
	var (
		sums    outcomeSums
		columns *exact.MomentSums
		ones    = slices.Repeat([]float64{1}, rows.TileRows(source.Layout()))
	)
	s.entries = entrySizes{}
	reader := source.NewReader()
	defer reader.Close()
	err := scanPieces(ctx, source, reader, s.pieces, func(b *design.Batch, stored int) error {
		sums.stored += int64(stored)
		sums.left.Add(b.LeftOut)
		if b.X.N == 0 {
			return nil
		}
		outcome, weights := s.coupling.outcomes(b), b.Weight
		if weights == nil {
			weights = ones[:b.X.N]
		}
		if columns == nil {
			columns = exact.NewMomentSums(s.moments, exact.Origin(&b.X))
		}
		columns.Add(&b.X, weights)
		s.entries.add(&b.X, weights)
		sums.add(b, outcome, weights)
		return fam.CheckOutcomes(b, outcome)
	})
	if columns != nil {
		columns.Finish(source.Layout())
	}
	return sums, err
}

func (s *Pilot) summarise(fam *family.Family, sums outcomeSums) {
	count := float64(sums.rows)
	s.rows, s.MeanWeight = sums.rows, sums.weight/count
	s.Entries, s.Usable = float64(sums.entries)/count, count/float64(sums.stored)

	shift := sums.y / sums.weight
	mean, variance := sums.origin+shift, max(sums.squares/sums.weight-shift*shift, 0)
	s.family = fam.FirstGuess(mean, variance, s.MeanWeight)

	start := fam.StartingMean(mean, count)
	if math.IsNaN(start) {
		start = math.Abs(mean) + math.Sqrt(variance) + leastStart
	}
	s.Intercept = fam.Link(start)
	_, s.curvature = s.family.RowScore(start, s.MeanWeight, s.Intercept)
	s.noise = 1
	if _, slope := fam.Mean(s.Intercept); fam.HasUnits() && variance > 0 {
		s.noise = math.Sqrt(variance) / math.Abs(slope)
	}
	s.precision = s.curvature
	if _, slope := fam.Mean(s.Intercept); variance > 0 {
		s.precision *= variance / (slope * slope * s.noise * s.noise)
	}
	s.dispersion = s.precision * s.noise * s.noise
	if fam.Spec().Link == "log" && sums.exposure > 0 {
		s.Intercept -= sums.maxOffset + math.Log(sums.exposure/sums.weight)
	} else {
		s.Intercept -= sums.offset / sums.weight
	}
}

// centreAndSquare returns column j's centre and its mean square about that. A column that
// the pilot never met counts as a rare indicator.
func (s *Pilot) centreAndSquare(j int, centred bool) (centre, square float64) {
	mean, variance := s.moments.Mean[j], s.moments.Variance[j]
	switch {
	case centred && variance > 0:
		return mean, variance
	case mean == 0 && variance == 0:
		return 0, cmp.Or(s.entries.square(j, s.moments), 1) / float64(s.rows)
	}
	return 0, variance + mean*mean
}
