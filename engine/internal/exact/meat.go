package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/sparse"
)

// SquareScores returns the sum over rows of each row's score times its transpose.
func (g *GLM) SquareScores(ctx context.Context, theta []float64, structure information.Structure, leverage Leverage) (information.Matrix, error) {
	total, err := pass.Total[*meatSum](ctx, g.env, g.source, 0, &meatRequest{g.family.Setting(), theta, structure, leverage})
	return total.Meat, err
}

type meatRequest struct {
	Family    family.Setting
	Theta     []float64
	Structure information.Structure
	Leverage  Leverage
}

func (r *meatRequest) Floats() int { return int(r.Structure.Bytes() / 8) }

func (r *meatRequest) NewSum(layout *sparse.Layout, _ pass.Sum) pass.Sum {
	return &meatSum{Meat: r.Structure.New(), theta: r.Theta, family: r.Family.Family(), accumulator: r.Structure.NewAccumulator(layout), hat: r.Leverage.newHat()}
}

type meatSum struct {
	Meat        information.Matrix
	theta       []float64
	family      *family.Family
	accumulator information.Accumulator
	work        RowWork
	hat         *hat // may be nil
}

func (s *meatSum) Add(b *design.Batch) error {
	if b.X.N > 0 {
		s.work.Evaluate(s.family, b, s.theta)
		kernel.Mul(s.work.spare, s.work.Score, s.work.Score)
		if s.hat != nil {
			s.hat.inflate(s.work.spare, &b.X, s.work.Weight)
		}
		s.accumulator.Add(s.Meat, &b.X, s.work.spare)
	}
	return nil
}

func (s *meatSum) Flush() { s.accumulator.Flush(s.Meat) }

func (s *meatSum) Merge(sum pass.Sum) {
	later := sum.(*meatSum)
	s.Meat.Add(later.Meat)
	later.Meat.Zero()
}
