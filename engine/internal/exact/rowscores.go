package exact

import (
	"context"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// RowScores implements Objective.
func (g *GLM) RowScores(ctx context.Context, theta []float64, visit ScoreVisitor) error {
	var (
		work  RowWork
		rows  sparse.Rows
		index []int32
		value []float64
		keys  []design.Key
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
			if b.Weight != nil && b.Weight[i] == 0 {
				continue
			}
			dense, sparseIndex, sparseValue := rows.Row(i)
			index = append(index[:len(dense)], sparseIndex...)
			value = append(append(value[:0], dense...), sparseValue...)
			for k := range value {
				value[k] *= score
			}
			keys = keys[:0]
			for _, way := range b.Clusters {
				keys = append(keys, way[i])
			}
			if err := visit(b.Row(i), keys, index, value); err != nil {
				return err
			}
		}
		return nil
	})
}
