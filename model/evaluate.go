package model

import (
	"context"

	"bigfit/internal/fitted/evaluate"
)

// EvaluateOptions choose the rows that Evaluate uses, and how it groups them.
type EvaluateOptions struct {
	By         string // a column or an expression, for the totals of each of its levels
	Subset     string // an expression that is true in the rows to use; the fit's own does not apply
	InSample   bool   // apply the fit's own instead
	ScratchDir string // "" is the system's temporary folder
}

// Totals set some rows' outcomes beside their predictions.
type Totals struct {
	Rows int64
	// Exposure is their weight. Under a log link each row's is times exp(offset), unless the outcome is binary.
	Exposure float64
	// Observed and Expected are weighted sums. A Cox model expects events under the baseline hazard of the rows evaluated.
	Observed, Expected float64
	Deviance           float64
	// Ranking is the AUC of a binary outcome, the concordance of a Cox model, and otherwise the Gini index.
	Ranking float64
}

// LevelTotals are those of one level, or of the rows in which it is Missing.
type LevelTotals struct {
	Name    string
	Missing bool
	Totals
}

// Tenth is about a tenth of the exposure. Rows with equal predictions stay together, so there may be fewer than ten.
type Tenth struct {
	Number int // from 1 for the lowest predictions
	Totals
	Lift float64 // its observed rate over that of all rows
}

// Evaluation is how well a model predicts some data.
type Evaluation struct {
	Totals
	LeftOut  int64 // rows outside the subset, or with no outcome, prediction or weight
	Levels   []LevelTotals
	Tenths   []Tenth
	Warnings []string
}

// Evaluate checks the model's predictions against the outcomes in data, a store or a file.
func (m *Model) Evaluate(ctx context.Context, data string, opt EvaluateOptions) (*Evaluation, error) {
	request := evaluate.Request{By: opt.By, Subset: opt.Subset, InSample: opt.InSample, ScratchDir: opt.ScratchDir}
	options, err := request.Options()
	if err != nil {
		return nil, err
	}
	predictor, opened, err := m.predictor(ctx, data, options)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	r, err := evaluate.Run(ctx, predictor, opened.Table, request)
	if err != nil {
		return nil, err
	}
	e := &Evaluation{Totals: Totals(r.Totals), LeftOut: r.LeftOut, Warnings: r.Warnings}
	for _, l := range r.Levels {
		e.Levels = append(e.Levels, LevelTotals{l.Name, l.Missing, Totals(l.Totals)})
	}
	for _, t := range r.Tenths {
		e.Tenths = append(e.Tenths, Tenth{t.Number, Totals(t.Totals), t.Lift})
	}
	return e, nil
}
