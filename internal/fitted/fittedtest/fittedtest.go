// Package fittedtest fits small models for tests, and holds R's answers for them.
package fittedtest

import (
	"bytes"
	_ "embed" // the data and the answers
	"encoding/json"
	"math"
	"path/filepath"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
)

// Data is a simulated table, as CSV.
//
//go:embed testdata/data.csv
var Data []byte

//go:embed testdata/answers.json
var answers []byte

// Level is the coverage of the intervals in an Answer.
const Level = 0.9

// tolerance is how far a figure may be from R's, as a share of it.
const tolerance = 1e-4

// Answer is R's fit of a model to Data, with nil for NA. testdata/make.R says how
// each figure was made. The predictions are for the first rows.
type Answer struct {
	Formula string
	Family  engine.Family
	Names   []string

	Table, Wald, Link, Response, Outcome [][]*float64
	RSquared                             []*float64 `json:"r_squared"`
}

// Must returns value, or panics with err.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Answers returns R's fits.
func Answers() (all []Answer) {
	Must(0, json.Unmarshal(answers, &all))
	return all
}

// Table ingests CSV texts, each as one append.
func Table(t testing.TB, csv ...[]byte) *colstore.Table {
	store := filepath.Join(t.TempDir(), "data.bf")
	for k, text := range csv {
		Must(ingest.Run(t.Context(), []string{"-"}, store, ingest.Options{Stdin: bytes.NewReader(text), Append: k > 0}))
	}
	table := Must(colstore.Open(store))
	t.Cleanup(func() { _ = table.Close() })
	return table
}

// Fit fits a formula with the given options.
func Fit(t testing.TB, table *colstore.Table, text string, options engine.Options) *fitted.Model {
	plan := Must(fitted.Prepare(fitted.Request{Spec: formula.Spec{Formula: text}, Options: options}))
	return Must(plan.Fit(t.Context(), table, "claims.bf"))
}

// Near fails t unless each figure is R's, and NaN where R has NA.
func Near(t testing.TB, what string, want []*float64, got ...float64) {
	t.Helper()
	for k, figure := range want {
		if figure == nil && !math.IsNaN(got[k]) {
			t.Errorf("%s: figure %d is %g, and R has none", what, k, got[k])
		} else if figure != nil && !(math.Abs(got[k]-*figure) <= tolerance*math.Abs(*figure)) {
			t.Errorf("%s: figure %d is %.10g, and R has %.10g", what, k, got[k], *figure)
		}
	}
}
