package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// RowScores implements Objective.
func (g *GLM) RowScores(ctx context.Context, theta []float64, byCluster bool, visit ScoreVisitor) error {
	var (
		work  RowWork
		rows  sparse.Rows
		index []int32
		value []float64
	)
	layout := g.source.Layout()
	for _, j := range layout.Dense {
		index = append(index, int32(j))
	}
	return g.env.Scan(ctx, g.source, func(b *design.Batch) error {
		work.Evaluate(g.family, b, theta)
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
			if byCluster {
				key = b.Clusters[0][i]
			}
			if err := visit(key, index, value); err != nil {
				return err
			}
		}
		return nil
	})
}
