package absorb

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// weighting is the information that a pass gives each row.
type weighting int

const (
	expected weighting = iota
	observed           // the deviance's own curvature, which makes the steps Newton's
	cautious           // the larger of the two, which does not overshoot
	starting           // that at a mean near the outcome, with the score that leads there
)

// point is what a pass finds, besides its sums by level.
type point struct {
	exact.Point
	// objective is the deviance, with the part of a negative binomial's likelihood that moves with its shape.
	objective float64
	// against is Drift without the rows that the last step took towards a perfect fit, or left at one.
	against float64
	// corner has the products of the score, the regressors and any shape's column.
	corner *tri.Matrix
	shape  *family.Shape
	sample []exact.FittedRow
	// extents are the largest sizes of the regressors, less their effects. They are nil for a linear model.
	extents []float64
}

// sweeper makes one pass.
type sweeper struct {
	*Fit
	*point
	weighting weighting
	reader    *reader
	gram      *gram.Gram
	x         sparse.Batch
	weighs    bool // the tables need new weights

	work, nudged family.Work
	joined       []lanes.Lanes
	spare        []float64
}

// scan visits each read that has rows, with its reader.
func (f *Fit) scan(ctx context.Context, v *view, visit func(r *reader) error) error {
	r := v.newReader()
	defer r.Close()
	f.Env.Read += f.Env.Stored
	return rows.ScanBlocks(ctx, v, r, 0, v.Blocks(), func(b *design.Batch) error {
		if f.Env.Progress.Rows(f.Env.Step, b.First, f.Env.Stored); b.X.N == 0 {
			return nil
		}
		return visit(r)
	})
}

// sweep evaluates the current estimate, and sums what a step from it needs.
func (f *Fit) sweep(ctx context.Context, w weighting) (*point, error) {
	layout := denseLayout(f.width-1, 1)
	s := &sweeper{Fit: f, point: &point{corner: tri.New(f.width)}, weighting: w, gram: gram.New(layout), x: sparse.Batch{Layout: layout}}
	if f.hasShape() {
		s.shape = family.NewShape(f.Family.Nuisance())
	}
	if !f.Family.Linear() {
		s.extents = make([]float64, len(f.Aliased))
	}
	if s.weighs = !f.Family.Linear() || f.solves == 0; s.weighs {
		f.information.Reset()
	}
	for _, panel := range f.byLevel {
		clear(panel)
	}
	if err := f.scan(ctx, f.view(f.Source.Regressors, false), s.add); err != nil {
		return nil, err
	}
	s.gram.Flush(s.corner)
	if f.counted = true; !f.hasShape() {
		f.null.EndPass(f.totals)
	}
	if s.objective = s.Deviance; s.shape != nil {
		s.objective -= 2 * s.shape.Saturated
	}
	if math.IsNaN(s.objective) || math.IsNaN(0*kernel.Sum(s.corner.Data)) {
		s.objective = math.Inf(1)
	}
	return s.point, nil
}

func (s *sweeper) add(r *reader) error {
	b, work := &r.given, &s.work
	s.reader, s.spare = r, resized(s.spare, b.X.N)
	if !s.counted {
		if err := s.totals.Add(s.Family, b, work); err != nil {
			return err
		}
	}
	if !s.hasShape() {
		s.null.Add(b)
	}
	deviance, pearson := s.Family.Evaluate(b.Y, b.Weight, r.eta, work)
	s.Deviance += deviance
	if s.step != nil && !s.Family.Linear() {
		s.measureStep()
	}
	if s.shape != nil && !math.IsInf(deviance, 0) {
		s.shape.Add(b.Y, b.Weight, work.Mean)
	}
	s.sample = exact.AppendSample(s.sample, b, work.Mean, exact.SampleStride(s.Env.Stored))
	switch s.weighting {
	case starting:
		pearson = s.leadToOutcomes()
	case observed, cautious:
		s.observe()
	}
	s.Pearson += pearson
	s.Weight += kernel.Sum(work.Weight)
	if s.weighs {
		s.information.Add(r.tile.parts, work.Weight)
	}
	s.addProducts()
	return nil
}

// addProducts adds the columns' products with each other and with the effects.
func (s *sweeper) addProducts() {
	r, work, n := s.reader, &s.work, len(s.spare)
	if s.shape != nil {
		s.fillShapeColumn(r.columns[s.width-1], work)
	}
	for j := range s.extents {
		least, most := kernel.Extent(r.columns[1+j])
		s.extents[j] = max(s.extents[j], -least, most)
	}
	s.x.N, s.x.Dense = n, r.columns[1:s.width]
	s.gram.Add(s.corner, &s.x, work.Weight)
	for j := 1; j < s.width; j++ {
		s.corner.AddAt(j, 0, kernel.Dot(r.columns[j], work.Score))
	}
	s.joined = resized(s.joined, n)
	for k, panel := range s.byLevel {
		if lanes.Join(s.joined, r.columns[k*lanes.Width:], work.Weight); k == 0 {
			for i, score := range work.Score {
				s.joined[i][0] = score
			}
		}
		s.information.Scatter(panel, s.joined, r.tile.parts)
	}
}

// leadToOutcomes makes the step one of least squares from a mean near each outcome. It returns the working sum of squares.
func (s *sweeper) leadToOutcomes() (squares float64) {
	b, fam, overall, shrinks := &s.reader.given, s.Family, s.meanOutcome(), s.Family.Separable()
	perEvent := max(1, s.sums.outcome/(s.sums.squares+tiny)) // more than 1 only if the outcome has small units
	for i, y := range b.Y {
		// Midway from the null model's mean, as in ppmlhdfe, takes fewer steps than glm's y + 0.1 where most
		// counts are 0. Where an event is rare even that overshoots, so the share follows the expected count.
		if mean := s.work.Mean[i]; shrinks {
			y = mean + (y-mean)*min(0.5, 2*mean*perEvent)
		} else if y = fam.StartingMean(y, 1); math.IsNaN(y) {
			y = overall
		}
		s.spare[i] = y
	}
	fam.Links(s.spare)
	fam.Evaluate(b.Y, b.Weight, s.spare, &s.work)
	for i, weight := range s.work.Weight {
		s.work.Score[i] += weight * (s.spare[i] - s.reader.eta[i])
		squares += s.work.Score[i] / max(weight, tiny) * s.work.Score[i]
	}
	return squares
}

// observe replaces the expected information by the observed one, from a difference of scores.
func (s *sweeper) observe() {
	const nudge, leastShare = 1e-6, 1e-6
	b, eta, least := &s.reader.given, s.reader.eta, leastShare
	if s.weighting == cautious {
		least = 1
	}
	for i, value := range eta {
		if s.spare[i] = value - nudge; s.Family.HasUnits() {
			s.spare[i] = value * (1 + nudge)
		}
	}
	s.Family.Evaluate(b.Y, b.Weight, s.spare, &s.nudged)
	for i, weight := range s.work.Weight {
		s.work.Weight[i] = max((s.work.Score[i]-s.nudged.Score[i])/(s.spare[i]-eta[i]), least*weight)
	}
}

// moves sets dst to what the last step did to the linear predictor of each row.
func (f *Fit) moves(dst []float64, r *reader) {
	r.given.X.MulVec(dst, f.step.coefficients)
	for k, part := range r.tile.parts {
		part.AddTo(dst, f.step.bySet[k])
	}
}

func (s *sweeper) measureStep() {
	r := s.reader
	s.moves(s.spare, r)
	if !s.Family.Separable() {
		s.Drift = max(s.Drift, s.Family.Drift(r.given.Weight, r.eta, s.spare))
		s.against = s.Drift
		return
	}
	least, most := kernel.Extent(s.spare)
	if s.Drift = max(s.Drift, -least, most); max(-least, most) <= s.against {
		return
	}
	for i, move := range s.spare {
		if math.Abs(move) > s.against && !s.escapes(r.tile.sides[i], r.eta[i], move) {
			s.against = math.Abs(move)
		}
	}
}

// escapes reports whether a move takes a row towards a perfect fit, or leaves it at one.
func (f *Fit) escapes(own side, eta, move float64) bool {
	return own == lowest && (move < 0 || eta < f.perfectBelow) || own == highest && (move > 0 || eta > f.perfectAbove)
}
