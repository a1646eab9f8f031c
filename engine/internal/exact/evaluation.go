package exact

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

const (
	fewDense  = 24
	denseSpan = 128 // rows taken together when the information is sampled
)

// FittedRow is one row with its fitted mean.
type FittedRow struct{ Outcome, Mean, Weight float64 }

// SampleStride is the distance between the rows that a pass keeps for diagnostic plots. An odd
// one does not fall in step with the tiles.
func SampleStride(stored int64) int64 { return stored/sampleRows | 1 }

// AppendSample appends those rows of a batch.
func AppendSample(sample []FittedRow, b *design.Batch, means []float64, stride int64) []FittedRow {
	sample = slices.Grow(sample, b.X.N/int(stride)+1)
	for i := firstAtStride(b.First, stride); i < b.X.N; i += int(stride) {
		sample = append(sample, FittedRow{b.Y[i], means[i], rows.WeightOf(b, i)})
	}
	return sample
}

// evaluation is the request for the deviance at Theta, and for whichever of the
// rest is set.
type evaluation struct {
	Family family.Setting
	Theta  []float64

	Score       bool
	Information information.Form
	Stride      int
	Bread       bool // the information is that of a sandwich's bread
	Moments     bool
	Origin      []float64 // of the moments
	Step        []float64
	Shape       bool // the derivatives in a negative binomial's shape

	Totals        bool // also checks the outcomes
	Null          bool
	NullIntercept float64
	SampleStride  int64 // between the rows kept for diagnostic plots
}

func (e *evaluation) Floats() int {
	floats := len(e.Theta)
	if e.Information != nil {
		floats += int(e.Information.Bytes() / 8)
	}
	if e.Moments {
		floats += 2 * len(e.Theta)
	}
	return floats
}

func (e *evaluation) NewSum(layout *sparse.Layout, spent pass.Sum) pass.Sum {
	s, _ := spent.(*evaluationSum)
	if s == nil {
		s = new(evaluationSum)
	}
	var matrix information.Sum
	if e.Information != nil {
		if s.ownInformation == nil {
			s.ownInformation = e.Information.NewSum()
		}
		matrix = s.ownInformation
	}
	var moments *Moments
	if e.Moments {
		moments = NewMoments(layout.P)
	}
	if s.Score == nil && e.Score {
		s.Score = hugepage.Make[float64](layout.P)
	}
	s.begin(e, layout, s.Score, matrix, moments)
	return s
}

// Scalars are the parts of an evaluation that do not grow with p.
type Scalars struct {
	Deviance, Pearson     float64
	Drift, Rise           float64
	Weight, SampledWeight float64 // working weights of all rows, and of those in the information
	Lightest              float64 // the least of them
	Signal                float64 // Σ weight·η²
	NearEdge              bool
	Totals                family.Totals
	Null                  family.NullFit
}

// evaluationSum answers an evaluation. Its buffers outlive a pass.
type evaluationSum struct {
	Scalars
	Score       []float64
	Information information.Sum
	Moments     *MomentSums
	Shape       *family.Shape
	Sample      []FittedRow

	request        *evaluation
	family         *family.Family
	ownInformation information.Sum
	accumulator    information.Accumulator
	view           sparse.Batch
	sampled        []int32
	filter         rows.Filter
	thinned        design.Batch
	work           RowWork
}

// begin empties the sums, which will go to the given places.
func (s *evaluationSum) begin(request *evaluation, layout *sparse.Layout, score []float64, matrix information.Sum, moments *Moments) {
	s.request, s.family = request, request.Family.Family()
	s.Score, s.Information, s.Moments = score, matrix, nil
	s.reset(request)
	clear(score)
	if matrix != nil {
		matrix.Zero()
		if s.accumulator == nil {
			s.accumulator = request.Information.NewAccumulator(layout)
		}
	}
	if s.Shape = nil; request.Shape {
		s.Shape = family.NewShape(request.Family.Nuisance)
	}
	if moments != nil {
		s.Moments = NewMomentSums(moments, request.Origin)
	}
}

func (s *evaluationSum) reset(request *evaluation) {
	s.Scalars = Scalars{Lightest: math.Inf(1), Null: family.NullFit{Intercept: request.NullIntercept}}
	s.Sample = s.Sample[:0]
}

func (s *evaluationSum) Add(b *design.Batch) error {
	request, work := s.request, &s.work
	if request.Totals {
		if err := s.Totals.Add(s.family, b, &work.Work); err != nil {
			return err
		}
	}
	if b.X.N == 0 {
		return nil
	}
	if request.Null {
		addNull(&s.Null, s.family, b.X.Layout.Intercept, b, work)
	}
	deviance, pearson := work.Evaluate(s.family, b, request.Theta)
	s.Deviance += deviance
	s.Pearson += pearson
	s.NearEdge = s.NearEdge || !math.IsInf(deviance, 0) && s.family.NearEdge(work.Eta)
	if request.Score {
		b.X.AddTMul(s.Score, work.Score)
	}
	if s.Shape != nil {
		s.Shape.Add(b.Y, b.Weight, work.Mean)
	}
	s.addCurvature(b)
	// Beside a sampled information, the drift too is only a guide.
	if request.Step != nil && (request.Stride <= 1 || b.First/int64(b.X.N)%5 == 0) {
		b.X.MulVec(work.spare, request.Step)
		s.Drift = max(s.Drift, s.family.Drift(b.Weight, work.Eta, work.spare))
		if request.Family.Link == "log" {
			_, rise := kernel.Extent(work.spare)
			s.Rise = max(s.Rise, rise)
		}
	}
	s.Sample = AppendSample(s.Sample, b, work.Mean, request.SampleStride)
	return nil
}

func (s *evaluationSum) addCurvature(b *design.Batch) {
	fam, work := s.family, &s.work
	if s.request.Bread {
		fam.Curvatures(b.Weight, &work.Work)
	}
	s.Weight += kernel.Sum(work.Weight)
	if fam.EstimatesDispersion() && !fam.Linear() {
		kernel.Mul(work.spare, work.Eta, work.Eta)
		s.Signal += kernel.Dot(work.spare, work.Weight)
	}
	if s.Moments != nil {
		s.Moments.Add(&b.X, work.Weight)
	}
	if !fam.HasUnits() && !fam.Edged() {
		lightest, _ := kernel.Extent(work.Weight)
		s.Lightest = min(s.Lightest, lightest)
	}
	switch {
	case s.Information == nil:
	case s.request.Stride > 1:
		s.addSampledInformation(b)
	case fam.Linear() && b.Weight == nil:
		s.accumulator.Add(s.Information, &b.X, nil)
	default:
		s.accumulator.Add(s.Information, &b.X, work.Weight)
	}
}

// addSampledInformation takes rows at a regular stride. Single rows represent a
// sorted file best, but only whole spans of them save work on dense columns.
func (s *evaluationSum) addSampledInformation(b *design.Batch) {
	stride := int64(s.request.Stride)
	if len(b.X.Dense) <= fewDense {
		s.sampled = s.sampled[:0]
		for i := firstAtStride(b.First, stride); i < b.X.N; i += int(stride) {
			s.sampled = append(s.sampled, int32(i))
		}
		s.thinned = design.Batch{X: b.X, Weight: s.work.Weight}
		if s.filter.Keep(&s.thinned, s.sampled); s.thinned.X.N > 0 {
			s.accumulator.Add(s.Information, &s.thinned.X, s.thinned.Weight)
			s.SampledWeight += kernel.Sum(s.thinned.Weight)
		}
		return
	}
	for span := firstAtStride(b.First/denseSpan, stride); span*denseSpan < b.X.N; span += int(stride) {
		lo, hi := span*denseSpan, min((span+1)*denseSpan, b.X.N)
		b.X.Slice(&s.view, lo, hi)
		s.accumulator.Add(s.Information, &s.view, s.work.Weight[lo:hi])
		s.SampledWeight += kernel.Sum(s.work.Weight[lo:hi])
	}
}

// firstAtStride is the distance from position to the next multiple of stride.
func firstAtStride(position, stride int64) int { return int((stride - position%stride) % stride) }

func (s *evaluationSum) Flush() {
	if s.Information != nil {
		s.accumulator.Flush(s.Information)
	}
}

func (s *evaluationSum) Merge(sum pass.Sum) {
	later := sum.(*evaluationSum)
	s.Deviance += later.Deviance
	s.Pearson += later.Pearson
	s.Drift, s.Rise = max(s.Drift, later.Drift), max(s.Rise, later.Rise)
	s.Weight += later.Weight
	s.Lightest = min(s.Lightest, later.Lightest)
	s.SampledWeight += later.SampledWeight
	s.Signal += later.Signal
	s.NearEdge = s.NearEdge || later.NearEdge
	s.Totals.Merge(later.Totals)
	s.Null.Merge(later.Null)
	s.Sample = append(s.Sample, later.Sample...)
	later.reset(s.request)

	if s.request.Score {
		pass.MergeVector(s.Score, later.Score)
	}
	if s.Information != nil {
		s.Information.Add(later.Information)
		later.Information.Zero()
	}
	if s.Shape != nil {
		s.Shape.Merge(later.Shape)
	}
	if s.Moments != nil {
		s.Moments.merge(later.Moments)
	}
}
