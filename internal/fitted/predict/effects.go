package predict

import (
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
)

// effects adds a model's absorbed effects to its predictions.
type effects struct {
	factors []absorbed.Fitted
	indexes []*absorbed.Index
	coder   absorbed.Coder
	parts   []absorbed.Part // of the current batch

	unseen, leftOut []levelTally // by factor
}

// levelTally counts some rows, and keeps the level of the first.
type levelTally struct {
	tally
	level string
}

func newEffects(model *fitted.Model) *effects {
	e := &effects{}
	if model.Effects() != nil {
		e.factors = model.Effects().Factors
	}
	for _, f := range e.factors {
		index := absorbed.NewIndex(f.Levels)
		index.Close()
		e.indexes = append(e.indexes, index)
	}
	e.unseen, e.leftOut = make([]levelTally, len(e.factors)), make([]levelTally, len(e.factors))
	return e
}

// load finds the levels of a batch's rows, and counts those that have no effect.
func (e *effects) load(batch *design.Batch, block, lo, hi int) (err error) {
	if e.parts, err = e.coder.Code(block, lo, hi, batch.Kept); err != nil {
		return err
	}
	for k, part := range e.parts {
		f := &e.factors[k]
		for i, level := range part.Level {
			switch {
			case level == absorbed.Unknown:
				if e.unseen[k].add(batch.Row(i)); e.unseen[k].count == 1 {
					e.unseen[k].level = f.Spell(e.indexes[k].FirstUnknown)
				}
			case math.IsNaN(f.Values[0][level]):
				if e.leftOut[k].add(batch.Row(i)); e.leftOut[k].count == 1 {
					e.leftOut[k].level = f.Spell(f.Levels.At(int(level)))
				}
			}
		}
	}
	return nil
}

func (e *effects) open(model *fitted.Model, table *formula.Table) (err error) {
	e.coder, err = model.Formula.NewCoder(table, e.indexes)
	return err
}

func (e *effects) addValues(sums []float64) {
	for k, part := range e.parts {
		part.AddTo(sums, e.factors[k].Values)
	}
}

func (e *effects) addUnseen(sums []float64) {
	for k, part := range e.parts {
		part.AddTo(sums, e.factors[k].Unseen)
	}
}

func (e *effects) warnings() (warnings []string) {
	for k, f := range e.factors {
		if t := e.unseen[k]; t.count > 0 {
			warnings = append(warnings, fmt.Sprintf("the prediction is NA in %v, where %s has a level that the model has not seen, such as %q\n"+
				"  Correct the value, or append such rows to the store and refit.", t.tally, f.Name, t.level))
		}
		if t := e.leftOut[k]; t.count > 0 {
			warnings = append(warnings, fmt.Sprintf("the prediction is NA in %v, where %s has a level that the fit left out, such as %q\n"+
				"  A level has no effect if it is a singleton, or would be fitted perfectly.", t.tally, f.Name, t.level))
		}
	}
	return warnings
}
