package predict

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/budget"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/formula"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/table"
)

const (
	chunkRows   = 2048
	maxWarnings = 8 // are passed on from the levels
)

// byLevel predicts each row with its own level's fit.
type byLevel struct {
	settings
	model *grouped.Model

	history  history
	unfitted levelTally
	passedOn []string
}

func newByLevel(ctx context.Context, model *grouped.Model, options Options) (Predictor, error) {
	first, err := model.Fit(ctx, model.Fitted()[0], options.Parts())
	if err != nil {
		return nil, err
	}
	inputs := first.Formula.Inputs(options.inputs())
	maps.Copy(inputs, model.Inputs())
	_, err = newSingle(first, options)
	return &byLevel{settings: settings{options, model.Data, inputs, model.Spec, model.Options}, model: model}, err
}

// Run parts the rows by level, and sorts the predictions back into their order.
func (p *byLevel) Run(ctx context.Context, stored *colstore.Table, visit func(Chunk) error) error {
	whole := p.table(stored)
	defer whole.Close()
	parsed, err := formula.Parse(p.model.Spec)
	if err != nil {
		return err
	}
	split, err := parsed.Split(whole, p.options.Coverage.Subset)
	if err != nil {
		return err
	}
	pool := spill.NewPool(budget.Default/8, p.options.ScratchDir)
	defer pool.Close()
	sorter, levels := pool.NewSorter(1, spill.SortMemory(budget.Default/8)), p.model.ByName()
	err = split.Each(ctx, 0, func(name string, own *formula.Table) error {
		if l, known := levels[name]; known && l.Failure == "" {
			return cmp.Or(p.predictLevel(ctx, l, own, sorter), pool.Err())
		}
		if p.unfitted.count == 0 {
			p.unfitted.first, p.unfitted.level = own.Origin(0), name
		}
		p.unfitted.count += own.Rows()
		return nil
	})
	if err == nil {
		err = p.inOrder(ctx, stored, sorter, visit)
	}
	return fitted.WithFlags(err)
}

func (p *byLevel) predictLevel(ctx context.Context, l grouped.Level, own *formula.Table, sorter *spill.Sorter) error {
	fit, err := p.model.Fit(ctx, l, p.options.Parts())
	if err != nil {
		return err
	}
	options := p.options
	options.Progress = nil
	one, err := newSingle(fit, options)
	if err != nil {
		return err
	}
	var origins []int64
	var words []uint64
	level := design.NumberKey(float64(own.Origin(0)))
	err = one.run(ctx, own, func(chunk Chunk) error {
		origins = append(origins[:0], make([]int64, len(chunk.Rows))...)
		if err := own.Table.(*table.Scratch).Origins(chunk.Block, chunk.Lo, origins); err != nil {
			return err
		}
		for i, row := range chunk.Rows {
			// Each level has a baseline hazard of its own.
			row.Stratum, words = rows.JoinKeys(row.Stratum, level), append(words[:0], uint64(origins[i]))
			words = row.appendWords(words, options.Coverage.Observed)
			copy(sorter.Add(len(words)), words)
		}
		return nil
	})
	for _, warning := range one.Warnings() {
		p.passedOn = append(p.passedOn, fmt.Sprintf("in %s %q, %s", p.model.Spec.By, l.Name, warning))[:min(len(p.passedOn)+1, maxWarnings+1)]
	}
	return err
}

func (p *byLevel) inOrder(ctx context.Context, stored *colstore.Table, sorter *spill.Sorter, visit func(Chunk) error) error {
	var chunk Chunk
	// reach visits the chunks before the one that holds a row, and returns its place in that.
	reach := func(row int64) (int, error) {
		for {
			first := stored.BlockStart(chunk.Block) + int64(chunk.Lo)
			if row < first+int64(len(chunk.Rows)) || chunk.Block == stored.Blocks() {
				return int(row - first), nil
			}
			if p.history.add(first, chunk.Rows); chunk.Rows != nil {
				if err := cmp.Or(visit(chunk), ctx.Err()); err != nil {
					return 0, err
				}
			}
			if chunk.Lo += len(chunk.Rows); chunk.Lo == stored.BlockRows(chunk.Block) {
				chunk.Block, chunk.Lo = chunk.Block+1, 0
			}
			chunk.Rows = blank(chunk.Rows, min(chunkRows, stored.BlockRows(chunk.Block)-chunk.Lo))
		}
	}
	err := sorter.Each(ctx, func(record []uint64) error {
		place, err := reach(int64(record[0]))
		if err != nil {
			return err
		}
		chunk.Rows[place].setWords(record[1:])
		return nil
	})
	if err == nil {
		_, err = reach(math.MaxInt64)
	}
	return err
}

// Warnings implements Predictor.
func (p *byLevel) Warnings() []string {
	warnings := p.history.warnings()
	if p.unfitted.count > 0 {
		warnings = append(warnings, fmt.Sprintf("the prediction is NA in %v, where %s has a level with no fit, such as %q\n"+
			"  Correct the value, or append such rows to the store and refit.", p.unfitted.tally, p.model.Spec.By, p.unfitted.level))
	}
	if warnings = append(warnings, p.passedOn...); len(p.passedOn) > maxWarnings {
		warnings[len(warnings)-1] = "other levels have warnings too"
	}
	return warnings
}
