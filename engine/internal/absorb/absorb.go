// Package absorb fits a generalised linear model whose large factors have no columns.
//
// One pass numbers the levels and writes them to a ledger. Each later pass regresses the score
// and the other columns on the effects, through package crossed, and so takes a Newton step in
// all of them. The columns that are left give the coefficients' errors, by the theorem of Frisch,
// Waugh and Lovell. A pass starts from the residuals of the one before, so rounding never builds up.
package absorb

import (
	"context"
	"fmt"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/solve"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/numeric/crossed"
	"bigfit/internal/pass"
	"bigfit/internal/spill"
)

// Problem is a model to fit.
type Problem struct {
	Source *absorbed.Source
	Family *family.Family
	Env    *pass.Env
	Memory int64

	Start         *Start // nil for none
	DropSeparated bool
	MaxPasses     int

	// Stage starts a stage, and returns the function that ends it.
	Stage func(name string) (end func(stop string))
	// Ending words the end of the last stage.
	Ending func(stop solve.Stop, decrement float64) string
	// Report is shown each point that is accepted.
	Report func(deviancePerRow, decrement float64)
}

// Start is an earlier estimate. Its effects are by factor, set and level, and may be short or NaN.
type Start struct {
	Coefficients []float64
	Effects      [][][]float64
	Nuisance     float64
}

// Fit is a fit in progress, and then its outcome. It must be closed.
type Fit struct {
	Problem
	Stop       solve.Stop
	Unresolved bool // it stalled because conjugate gradients did
	Decrement  float64
	LeftOut    design.LeftOut // of the rows that the source gave

	Coefficients []float64
	Aliased      []bool
	// Runaway marks the coefficients that have no finite estimate.
	Runaway []bool
	// Escaped counts the rows that are kept, though the effects alone fit them perfectly.
	Escaped int64
	// Escapes are the directions that tell the separated rows, in the order found.
	Escapes []Direction

	factors []*factor
	rules   conventions
	plan    budget.Absorbed
	pool    *spill.Pool
	ledger  *ledger
	sums    surveySums

	information *crossed.Information
	newton
	aliasing
}

// factor is what a fit knows of each level of a factor.
type factor struct {
	crossed.Shape
	labels  absorbed.Labels
	fates   []fate
	thinned bool // some fate is not 0
	// origins, by set, are taken from a slope so that its block loses no digits. They are nil for the others.
	origins  [][]float64
	runaway  []bool // nil if no level has run off with a combination of others
	anchored []bool // as findAnchored gave it before any row was dropped; nil if none can be
	grouping
}

// conventions are what differs between effects after the bar, which follow fixest, and effects
// that are coefficients, which follow glm.
type conventions struct {
	dropsSingletons bool
	// effectsEscape is set if effects with no finite estimate do not fail a fit.
	effectsEscape bool
}

// Run fits the problem. The Fit is not nil, even with an error.
func Run(ctx context.Context, problem Problem) (*Fit, error) {
	k, nuisance := problem.Source.Regressors.Layout().P, problem.Source.Dummies == nil
	f := &Fit{Problem: problem, rules: conventions{nuisance, nuisance}, Aliased: make([]bool, k), Runaway: make([]bool, k)}
	f.width = 1 + k + int(oneIf(f.hasShape()))
	end := f.Stage("numbering the levels")
	if err := f.survey(ctx); err != nil {
		return f, err
	}
	end("done")
	end = f.Stage("newton")
	err := f.solveAll(ctx)
	end(f.Ending(f.Stop, f.Decrement))
	return f, err
}

// solveAll fits again for as long as it leaves out separated rows.
func (f *Fit) solveAll(ctx context.Context) error {
	f.passLimit = f.Env.Passes() + float64(f.MaxPasses)
	if err := f.noteAnchors(ctx); err != nil {
		return err
	}
	for {
		screened := f.LeftOut.PerfectGroup
		if err := f.screen(ctx); err != nil {
			return err
		}
		if f.LeftOut.PerfectGroup > screened {
			f.recordLevelEscape()
		}
		if f.LeftOut.PerfectGroup > 0 && !f.rules.effectsEscape && !f.DropSeparated {
			f.Stop = solve.Separated
			return nil
		}
		if err := f.prepare(ctx); err != nil {
			return err
		}
		if err := f.solve(ctx); err != nil || f.Stop != solve.Separated {
			return err
		}
		if again, err := f.examineEscape(ctx); !again || err != nil {
			return err
		}
	}
}

// prepare makes the tables for the rows that are left.
func (f *Fit) prepare(ctx context.Context) error {
	if !slices.ContainsFunc(f.factors[0].Rows, func(rows int64) bool { return rows > 0 }) {
		return fmt.Errorf("%w: %d are alone in a level of an absorbed factor, and %d would be fitted perfectly",
			exact.ErrNoRows, f.LeftOut.Singleton, f.LeftOut.PerfectGroup+f.LeftOut.Separated)
	}
	if err := f.findGroups(ctx); err != nil {
		return err
	}
	var shapes []crossed.Shape
	for k, factor := range f.factors {
		f.pin(k)
		shapes = append(shapes, factor.Shape)
	}
	f.releaseTables()
	f.information = crossed.New(shapes, f.plan, f.Env.ScratchDir)
	if err := f.ledger.each(ctx, func(t *tile) error { f.information.Index(t.parts); return nil }); err != nil {
		return err
	}
	return f.information.EndIndex(ctx)
}

func (f *Fit) releaseTables() {
	if f.information != nil {
		f.information.Close()
	}
}

// Close removes any scratch files.
func (f *Fit) Close() {
	if f.releaseTables(); f.pool != nil {
		f.pool.Close()
	}
}

// bySet divides a vector of effects by factor and set.
func (f *Fit) bySet(vector []float64) [][][]float64 {
	all := make([][][]float64, len(f.factors))
	for k, factor := range f.factors {
		for set := range factor.Sets() {
			all[k] = append(all[k], vector[f.information.Offset(k, set):][:len(factor.Rows)])
		}
	}
	return all
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
