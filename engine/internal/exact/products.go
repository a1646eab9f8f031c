package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/sparse"
)

// MulInformation implements Objective.
func (g *GLM) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	clear(dst)
	request := &productRequest{g.family.Setting(), theta, v, g.bread}
	return g.env.Run(ctx, pass.Job{Source: g.source, Request: request, Total: request.sumInto(dst)})
}

// productRequest asks for the information at Theta times V.
type productRequest struct {
	Family   family.Setting
	Theta, V []float64
	Bread    bool
}

func (r *productRequest) Floats() int { return len(r.V) }

func (r *productRequest) NewSum(layout *sparse.Layout, _ pass.Sum) pass.Sum {
	return r.sumInto(make([]float64, layout.P))
}

func (r *productRequest) sumInto(product []float64) *productSum {
	return &productSum{Product: product, request: r, family: r.Family.Family()}
}

type productSum struct {
	Product []float64
	request *productRequest
	family  *family.Family
	work    RowWork
}

func (s *productSum) Add(b *design.Batch) error {
	if b.X.N == 0 {
		return nil
	}
	work := &s.work
	work.Evaluate(s.family, b, s.request.Theta)
	if s.request.Bread {
		s.family.Curvatures(b.Weight, &work.Work)
	}
	b.X.MulVec(work.spare, s.request.V)
	kernel.Mul(work.spare, work.spare, work.Weight)
	b.X.AddTMul(s.Product, work.spare)
	return nil
}

func (*productSum) Flush() {}

func (s *productSum) Merge(later pass.Sum) { pass.MergeVector(s.Product, later.(*productSum).Product) }
