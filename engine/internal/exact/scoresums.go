package exact

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

const (
	sampleRows = 1 << 13 // about how many rows a pass keeps for diagnostic plots
	fewDense   = 24
	denseSpan  = 128 // rows taken together when the information is sampled
)

// FittedRow is one row with its fitted mean.
type FittedRow struct{ Outcome, Mean, Weight float64 }

// scoreJob is what one evaluation asks of every partial sum.
type scoreJob struct {
	glm        *GLM
	theta      []float64
	want       Request
	withScore  bool
	atOutcomes bool
}

func (j *scoreJob) width() int {
	p := len(j.theta)
	width := p
	if j.want.Information != nil {
		width += p * (p + 1) / 2
	}
	if j.want.Moments != nil {
		width += 2 * p
	}
	return width
}

// scalarSums are the parts of an evaluation that do not grow with p.
type scalarSums struct {
	deviance, pearson     float64
	drift, rise           float64
	weight, sampledWeight float64 // working weights of all rows, and of those in the information
	signal                float64 // Σ weight·η²
	totals                Totals
	null                  Line
}

// scoreSums is a partial evaluation. Its buffers outlive a pass.
type scoreSums struct {
	job *scoreJob
	scalarSums
	score       []float64
	information *tri.Matrix
	moments     *MomentSums
	sample      []FittedRow

	ownInformation *tri.Matrix
	gram           *sparse.Gram
	view           sparse.Batch
	work           rowWork
}

// begin empties the sums, which will go to the given places.
func (s *scoreSums) begin(job *scoreJob, score []float64, information *tri.Matrix, moments *Moments) {
	s.job, s.score, s.information, s.moments = job, score, information, nil
	s.reset()
	clear(score)
	if information != nil {
		information.Zero()
		if s.gram == nil {
			s.gram = sparse.NewGram(job.glm.source.Layout())
		}
	}
	if moments != nil {
		s.moments = NewMomentSums(moments, job.glm.origin)
	}
}

func (s *scoreSums) reset() {
	s.scalarSums = scalarSums{null: Line{At: s.job.glm.null.next}}
	s.sample = s.sample[:0]
}

// join readies a worker's own sums for a job, if they are not on it yet.
func (s *scoreSums) join(job *scoreJob) *scoreSums {
	if s.job == job {
		return s
	}
	p := len(job.theta)
	var information *tri.Matrix
	if job.want.Information != nil {
		if s.ownInformation == nil {
			s.ownInformation = tri.New(p)
		}
		information = s.ownInformation
	}
	var moments *Moments
	if job.want.Moments != nil {
		moments = NewMoments(p)
	}
	if s.score == nil && job.withScore {
		s.score = hugepage.Make[float64](p)
	}
	s.begin(job, s.score, information, moments)
	return s
}

func (s *scoreSums) add(b *design.Batch) error {
	g, work := s.job.glm, &s.work
	if !g.counted {
		if err := s.totals.Add(g.family, b, &work.Work); err != nil {
			return err
		}
	}
	if b.X.N == 0 {
		return nil
	}
	if !g.null.settled {
		s.null.add(g.family, b, work)
	}
	if s.job.atOutcomes {
		s.evaluateAtOutcomes(b)
	} else {
		deviance, pearson := work.evaluate(g.family, b, s.job.theta)
		s.deviance += deviance
		s.pearson += pearson
	}
	if s.job.withScore {
		b.X.AddTMul(s.score, work.Score)
	}
	s.addCurvature(b)
	// Beside a sampled information, the drift too is only a guide.
	if step := s.job.want.Step; step != nil && (s.job.want.Stride <= 1 || b.First/int64(b.X.N)%5 == 0) {
		b.X.MulVec(work.spare, step)
		s.drift = max(s.drift, g.family.Drift(work.eta, work.spare))
		if g.family.Spec().Link == "log" {
			_, rise := kernel.Extent(work.spare)
			s.rise = max(s.rise, rise)
		}
	}
	s.keepSample(b)
	return nil
}

func (s *scoreSums) evaluateAtOutcomes(b *design.Batch) {
	fam, work := s.job.glm.family, &s.work
	work.eta, work.spare = resized(work.eta, b.X.N), resized(work.spare, b.X.N)
	for i, y := range b.Y {
		if work.eta[i] = fam.Link(fam.StartingMean(y, weightOf(b, i))); math.IsNaN(work.eta[i]) {
			work.eta[i] = fam.Link(math.Abs(y) + 0.1)
		}
	}
	fam.Evaluate(b.Y, b.Weight, work.eta, &work.Work)
	if b.Offset != nil {
		kernel.Axpy(-1, b.Offset, work.eta)
	}
	for i, eta := range work.eta {
		work.Score[i] += work.Weight[i] * eta
	}
}

func (s *scoreSums) addCurvature(b *design.Batch) {
	fam, want, work := s.job.glm.family, s.job.want, &s.work
	if s.job.glm.bread {
		fam.Curvatures(b.Weight, &work.Work)
	}
	s.weight += kernel.Sum(work.Weight)
	if fam.EstimatesDispersion() && !fam.Linear() {
		kernel.Mul(work.spare, work.eta, work.eta)
		s.signal += kernel.Dot(work.spare, work.Weight)
	}
	if s.moments != nil {
		s.moments.Add(&b.X, work.Weight)
	}
	switch {
	case s.information == nil:
	case want.Stride > 1:
		s.addSampledInformation(b)
	case fam.Linear() && b.Weight == nil:
		s.gram.Add(s.information, &b.X, nil)
	default:
		s.gram.Add(s.information, &b.X, work.Weight)
	}
}

// addSampledInformation takes rows at a regular stride. Single rows represent a
// sorted file best, but only whole spans of them save work on dense columns.
func (s *scoreSums) addSampledInformation(b *design.Batch) {
	stride := int64(s.job.want.Stride)
	if len(b.X.Dense) <= fewDense {
		thinned := s.work.spare
		clear(thinned)
		for i := firstAtStride(b.First, stride); i < b.X.N; i += int(stride) {
			thinned[i] = s.work.Weight[i]
		}
		s.gram.Add(s.information, &b.X, thinned)
		s.sampledWeight += kernel.Sum(thinned)
		return
	}
	for span := firstAtStride(b.First/denseSpan, stride); span*denseSpan < b.X.N; span += int(stride) {
		lo, hi := span*denseSpan, min((span+1)*denseSpan, b.X.N)
		b.X.Slice(&s.view, lo, hi)
		s.gram.Add(s.information, &s.view, s.work.Weight[lo:hi])
		s.sampledWeight += kernel.Sum(s.work.Weight[lo:hi])
	}
}

// firstAtStride is the distance from position to the next multiple of stride.
func firstAtStride(position, stride int64) int { return int((stride - position%stride) % stride) }

func (s *scoreSums) keepSample(b *design.Batch) {
	// An odd stride does not fall in step with the tiles.
	stride := s.job.glm.env.Stored/sampleRows | 1
	for i := firstAtStride(b.First, stride); i < b.X.N; i += int(stride) {
		s.sample = append(s.sample, FittedRow{b.Y[i], s.work.Mean[i], weightOf(b, i)})
	}
}

func (s *scoreSums) endRun() {
	if s.information != nil {
		s.gram.Flush(s.information)
	}
}

func (s *scoreSums) absorb(other *scoreSums) {
	s.deviance += other.deviance
	s.pearson += other.pearson
	s.drift, s.rise = max(s.drift, other.drift), max(s.rise, other.rise)
	s.weight += other.weight
	s.sampledWeight += other.sampledWeight
	s.signal += other.signal
	s.totals.merge(other.totals)
	s.null.merge(other.null)
	s.sample = append(s.sample, other.sample...)
	other.reset()

	if s.job.withScore {
		absorbVector(s.score, other.score)
	}
	if s.information != nil {
		s.information.Add(other.information)
		other.information.Zero()
	}
	if s.moments != nil {
		s.moments.absorb(other.moments)
	}
}
