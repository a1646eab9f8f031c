package model

import (
	"fmt"

	"bigfit/internal/fitted/compare"
	"bigfit/internal/text/usage"
)

// CompareOptions choose what Compare does.
type CompareOptions struct {
	Tests bool // test each model against the one before
}

// Compared is one model's line in a Comparison.
type Compared struct {
	ResidualDF, Deviance, AIC, BIC float64
	// The test against the model before. DF is negative if this one is the smaller.
	DF, Statistic, P float64
}

// Comparison sets models side by side.
type Comparison struct {
	Models []Compared
	// Test is "likelihood ratio", or "F" where the dispersion is estimated, or "" if none was asked for.
	Test     string
	Warnings []string
}

// Compare refuses models that were fitted to different rows or outcomes, and says why.
// Of a model fitted with Options.By, compare each Level.
func Compare(models []*Model, opt CompareOptions) (*Comparison, error) {
	var entries []compare.Entry
	for k, m := range models {
		if m == nil || m.fit == nil {
			return nil, usage.Errorf("model %d is no single fit\n  Of a model fitted with --by, compare each level.", k+1)
		}
		entries = append(entries, compare.Entry{Name: fmt.Sprint("model ", k+1), Model: m.fit})
	}
	t, err := compare.Models(entries, compare.Options{Tests: opt.Tests})
	if err != nil {
		return nil, err
	}
	c := &Comparison{Test: string(t.Test), Warnings: t.Warnings}
	for _, r := range t.Rows {
		c.Models = append(c.Models, Compared{r.ResidualDF, r.Deviance, r.AIC, r.BIC, r.DF, r.Statistic, r.P})
	}
	return c, nil
}
