package formula

import (
	"context"
	"errors"

	"bigfit/engine/design"
	"bigfit/internal/rows"
)

// Inputs are what one smooth takes from each row of a batch.
type Inputs struct {
	X      [][]float64 // by variable
	By     []float64   // ones, unless it has a number for its by
	Levels []int32     // nil unless it has a factor for its by
}

// SampleRows visits about so many of the rows that a fit uses, in tiles from all over the table.
func (z *Frozen) SampleRows(ctx context.Context, t *Table, count int64, visit func(b *design.Batch, inputs func(Component) Inputs)) (rowsRead int64, _ error) {
	s, err := z.fitSource(t)
	if err != nil {
		return 0, err
	}
	r, tile := s.NewReader().(*lease), rows.TileRows(s.Layout())
	defer r.Close()
	inputs := func(c Component) Inputs {
		in := Inputs{By: r.allOnes()}
		for _, n := range c.term.penalised.inputs() {
			in.X = append(in.X, r.numbers(n))
		}
		if by := c.term.parts[len(c.term.parts)-1]; by.role == scalarRole {
			in.By = r.numbers(by.node)
		} else if by.role == factorRole {
			in.Levels = r.factorLevels(by)
		}
		return in
	}
	for block := range s.Blocks() {
		for lo := 0; lo < s.BlockRows(block); lo += tile {
			if float64(rowsRead)*float64(t.Rows()) > float64(count)*float64(t.BlockStart(block)+int64(lo)) {
				continue
			}
			hi := min(lo+tile, s.BlockRows(block))
			b, err := r.Read(block, lo, hi)
			if err != nil || ctx.Err() != nil {
				return rowsRead, errors.Join(err, ctx.Err())
			}
			if rowsRead += int64(hi - lo); b.X.N > 0 {
				visit(b, inputs)
			}
		}
	}
	return rowsRead, nil
}
