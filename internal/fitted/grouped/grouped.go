// Package grouped fits a model to each level of a column, and pools a term across them.
//
// The levels' models wait on a shelf, and only a few figures of each stay in memory.
package grouped

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/meta"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// Model is a fit for each level of Spec.By.
type Model struct {
	Spec    formula.Spec
	Options engine.Options
	SEFor   []string
	Pool    []string // the terms to pool, as given
	Data    fitted.Data

	Levels []Level // in order; one that lies outside the subset is not among them
	// LeftOut counts the rows in no level, and those that the levels' fits left out.
	LeftOut design.LeftOut
	Pooled  *Pooled // nil unless Pool names a term
	Notes   []string

	inputs map[string]colstore.Kind // that a prediction needs
	ranges map[string][2]float64    // of each exposure, over all the levels
	shelf  *modelfile.Shelf
}

// Level is one level's fit.
type Level struct {
	Name    string
	Rows    int64  // stored
	Failure string // why it has no fit, or ""

	N                    int64
	Deviance, Dispersion float64

	// Pooled is its own estimate of the pooled term. If it has none, Unpooled says why.
	Pooled   meta.Estimate
	Unpooled string

	shelved int
}

// Close removes any scratch file.
func (m *Model) Close() { m.shelf.Close() }

// Family returns the family and link.
func (m *Model) Family() *family.Family { return fitted.FamilyOf(m.Options) }

// N counts the rows that the fits used.
func (m *Model) N() (rows int64) {
	for _, l := range m.Levels {
		rows += l.N
	}
	return rows
}

// Failed counts the levels that have no fit, and their rows.
func (m *Model) Failed() (levels int, rows int64) {
	for _, l := range m.Levels {
		if l.Failure != "" {
			levels, rows = levels+1, rows+l.Rows
		}
	}
	return levels, rows
}

// Unconverged is an error that names the levels whose fits did not converge, or nil.
// The other levels' fits are sound all the same.
func (m *Model) Unconverged() error {
	var names []string
	for _, l := range m.Levels {
		if strings.HasPrefix(l.Failure, fitted.ErrNotConverged.Error()) {
			names = append(names, l.Name)
		}
	}
	if names == nil {
		return nil
	}
	return fmt.Errorf("%w in %s %s\n  The results are those of the other levels. Simplify the model, leave these out with --subset, or if they are separated add --separated drop.",
		fitted.ErrNotConverged, m.Spec.By, list(names))
}

// Fitted lists the levels that have a fit.
func (m *Model) Fitted() []Level {
	return slices.DeleteFunc(slices.Clone(m.Levels), func(l Level) bool { return l.Failure != "" })
}

// Fit reads the model of a level that has one.
func (m *Model) Fit(ctx context.Context, l Level, parts modelfile.Parts) (*fitted.Model, error) {
	fit, err := m.shelf.Model(ctx, l.shelved, parts)
	if err != nil {
		return nil, fmt.Errorf("the fit of %s: %w", m.describe(l.Name), err)
	}
	return fit, nil
}

// Only reads the model of the named level.
func (m *Model) Only(ctx context.Context, name string, parts modelfile.Parts) (*fitted.Model, error) {
	var names []string
	for _, l := range m.Levels {
		if names = append(names, l.Name); l.Name == name && l.Failure != "" {
			return nil, fmt.Errorf("%s has no fit: %s", m.describe(name), l.Failure)
		} else if l.Name == name {
			return m.Fit(ctx, l, parts)
		}
	}
	advice := fmt.Sprintf("Its first levels are %q.", names[:min(len(names), maxNamed)])
	if closest, found := suggest.Closest(name, names); found {
		advice = fmt.Sprintf("Did you mean %q?", closest)
	}
	return nil, usage.Errorf("the model has no fit for %s\n  %s", m.describe(name), advice)
}

func (m *Model) describe(level string) string { return describe(m.Spec.By, level) }

func describe(by, level string) string { return fmt.Sprintf("%s %q", by, level) }

// maxNamed levels are named in a sentence.
const maxNamed = 8

// list names the first few of some levels, and counts the rest.
func list(names []string) string {
	var quoted []string
	for _, name := range names[:min(len(names), maxNamed)] {
		quoted = append(quoted, fmt.Sprintf("%q", name))
	}
	return fitted.ListOf(quoted, len(names))
}

// Inputs gives the kind of each column that a prediction needs.
func (m *Model) Inputs() map[string]colstore.Kind { return m.inputs }

// ByName indexes the levels.
func (m *Model) ByName() map[string]Level {
	levels := make(map[string]Level, len(m.Levels))
	for _, l := range m.Levels {
		levels[l.Name] = l
	}
	return levels
}
