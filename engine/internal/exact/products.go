package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

// MulInformation implements Objective.
func (g *GLM) MulInformation(ctx context.Context, theta, v, dst []float64) error {
	clear(dst)
	return sweep(ctx, g.env, pass[*productSums]{
		source: g.source, width: len(dst),
		total: &productSums{glm: g, theta: theta, v: v, product: dst},
		spare: perWorker(func() *productSums {
			return &productSums{glm: g, theta: theta, v: v, product: make([]float64, len(dst))}
		}),
	})
}

type productSums struct {
	noHeldWork
	glm               *GLM
	theta, v, product []float64
	work              rowWork
}

func (s *productSums) add(b *design.Batch) error {
	if b.X.N == 0 {
		return nil
	}
	work := &s.work
	work.evaluate(s.glm.family, b, s.theta)
	if s.glm.bread {
		s.glm.family.Curvatures(b.Weight, &work.Work)
	}
	b.X.MulVec(work.spare, s.v)
	kernel.Mul(work.spare, work.spare, work.Weight)
	b.X.AddTMul(s.product, work.spare)
	return nil
}

func (s *productSums) absorb(other *productSums) { absorbVector(s.product, other.product) }

// Meat returns the sum over rows of each row's score times its transpose.
func (g *GLM) Meat(ctx context.Context, theta []float64) (*tri.Matrix, error) {
	p := len(theta)
	total, err := sum(ctx, g.env, g.source, 0, p*(p+1)/2, func() *meatSums {
		return &meatSums{glm: g, theta: theta, meat: tri.New(p), gram: sparse.NewGram(g.source.Layout())}
	})
	return total.meat, err
}

type meatSums struct {
	glm   *GLM
	theta []float64
	meat  *tri.Matrix
	gram  *sparse.Gram
	work  rowWork
}

func (s *meatSums) add(b *design.Batch) error {
	if b.X.N > 0 {
		s.work.evaluate(s.glm.family, b, s.theta)
		kernel.Mul(s.work.spare, s.work.Score, s.work.Score)
		s.gram.Add(s.meat, &b.X, s.work.spare)
	}
	return nil
}

func (s *meatSums) endRun() { s.gram.Flush(s.meat) }

func (s *meatSums) absorb(other *meatSums) {
	s.meat.Add(other.meat)
	other.meat.Zero()
}

// RowScores implements Objective.
func (g *GLM) RowScores(ctx context.Context, theta []float64, visit ScoreVisitor) error {
	var (
		work  rowWork
		rows  sparse.Rows
		index []int32
		value []float64
	)
	layout := g.source.Layout()
	for _, j := range layout.Dense {
		index = append(index, int32(j))
	}
	return g.scan(ctx, func(b *design.Batch) error {
		work.evaluate(g.family, b, theta)
		rows.Reset(layout)
		rows.Append(&b.X)
		for i, score := range work.Score {
			dense, sparseIndex, sparseValue := rows.Row(i)
			index = append(index[:len(dense)], sparseIndex...)
			value = append(append(value[:0], dense...), sparseValue...)
			for k := range value {
				value[k] *= score
			}
			key := design.Key{uint64(b.Row(i))}
			if b.Cluster != nil {
				key = b.Cluster[i]
			}
			if err := visit(key, index, value); err != nil {
				return err
			}
		}
		return nil
	})
}

// scan is a pass on one thread, over the batches that have rows.
func (g *GLM) scan(ctx context.Context, visit func(*design.Batch) error) error {
	g.env.Read += g.env.Stored
	return design.Scan(ctx, g.source, func(b *design.Batch) error {
		g.env.Progress.Rows(g.env.Step, b.First, g.env.Stored)
		if b.X.N == 0 {
			return nil
		}
		return visit(b)
	})
}
