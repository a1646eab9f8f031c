package exact

import (
	"context"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// Motion is what a direction does to the rows' η. It shows separation if it moves only
// rows that are already fitted perfectly.
type Motion struct {
	Reach    float64 // the most that it moves any row
	Unfitted float64 // the same among the rows that are not fitted perfectly
	Backward float64 // the most that it moves one of the others away from its outcome
	// Low and High are the range of its moves among a partial likelihood's events.
	Low, High float64
}

// clearMargin is how much more a direction must move fitted rows than the others.
const clearMargin = 1e3

// Separates reports whether the likelihood is flat or rising without end along the direction.
func (m Motion) Separates() bool { return m.Reach > clearMargin*m.Unfitted }

// Noise is a move that is well above the direction's own error, yet well below its reach.
func (m Motion) Noise() float64 {
	const rounding = 1e-14
	return math.Sqrt(m.Reach * max(m.Unfitted, rounding*m.Reach))
}

// Follow implements Objective. A family that cannot be separated has no unfitted rows
// to tell by.
func (g *GLM) Follow(ctx context.Context, theta, direction []float64) (Motion, error) {
	if !g.family.Separable() {
		return Motion{Reach: 1}, nil
	}
	request := &motionRequest{Family: g.family.Setting(), Theta: theta, Direction: direction}
	request.Below, request.Above = g.family.PerfectlyFitted(g.totals.Outcome / g.totals.Weight)
	sum, err := pass.Total[*motionSum](ctx, g.env, g.source, 0, request)
	return sum.Motion, err
}

type motionRequest struct {
	Family           family.Setting
	Theta, Direction []float64
	Below, Above     float64 // the η of rows that are fitted perfectly
}

func (*motionRequest) Floats() int { return 1 }

func (r *motionRequest) NewSum(*sparse.Layout, pass.Sum) pass.Sum {
	return &motionSum{request: r, family: r.Family.Family()}
}

type motionSum struct {
	Motion  Motion
	request *motionRequest
	family  *family.Family
	work    RowWork
}

func (s *motionSum) Add(b *design.Batch) error {
	if b.X.N == 0 {
		return nil
	}
	m, work := &s.Motion, &s.work
	work.Predict(b, s.request.Theta)
	b.X.MulVec(work.spare, s.request.Direction)
	for i, move := range work.spare {
		switch side := s.family.Side(b.Y[i]); {
		case rows.WeightOf(b, i) == 0:
			continue
		case side < 0 && work.Eta[i] < s.request.Below, side > 0 && work.Eta[i] > s.request.Above:
			m.Backward = max(m.Backward, -float64(side)*move)
		default:
			m.Unfitted = max(m.Unfitted, math.Abs(move))
		}
		m.Reach = max(m.Reach, math.Abs(move))
	}
	return nil
}

func (*motionSum) Flush() {}

func (s *motionSum) Merge(sum pass.Sum) {
	m, later := &s.Motion, &sum.(*motionSum).Motion
	m.Reach, m.Unfitted, m.Backward = max(m.Reach, later.Reach), max(m.Unfitted, later.Unfitted), max(m.Backward, later.Backward)
	*later = Motion{}
}
