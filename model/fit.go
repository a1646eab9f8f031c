package model

import (
	"context"
	"slices"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/remote"
	"bigfit/internal/store/input"
	"bigfit/internal/text/usage"
)

// Errors to test for with errors.Is.
var (
	// ErrUsage is a mistake in a formula or an option, as opposed to the data.
	ErrUsage = usage.Err
	// ErrNotConverged is a fit with no usable estimate, as on separated data.
	ErrNotConverged = fitted.ErrNotConverged
)

// Options describe a model. The zero value is least squares, or Cox regression
// for a Surv outcome. Strings take the words of the bigfit command.
type Options struct {
	Family  string  // gaussian, binomial, poisson, negbin, cox, clogit and others
	Link    string  // "" is the family's own
	Power   float64 // of the Tweedie variance
	Ties    string  // efron or breslow
	Weights string  // a column of prior weights
	Offset  string  // an expression to add to the linear predictor
	Subset  string  // an expression that is true in the rows to use

	Time string   // a column of dates or whole numbers for lags and Newey-West errors to go by
	By   string   // a column whose levels are fitted apart
	Pool []string // the terms to pool across those levels, or a column that they use

	SE        string   // model, robust, hc1, hc2, hc3, newey-west or none
	Bandwidth *int     // the greatest lag that Newey-West errors count; nil chooses it from the data
	Cluster   string   // a column to cluster the errors by, or several joined by +
	SEFor     []string // the coefficients or terms that need errors when the covariance does not fit Memory

	Penalty *Penalty
	// Separated is stop, or drop to leave out the rows that would be fitted perfectly.
	Separated string

	Seed       uint64
	MaxPasses  int
	Memory     int64  // the budget in bytes; 0 is 256 MiB
	Threads    int    // the answer is the same for any number
	ScratchDir string // "" is the system's temporary folder
	// Dask is the address of a Dask scheduler, whose workers then make the exact passes, or each level's fit.
	// They need the bigfit command, and to see the store at the same path. See docs/clusters.md.
	Dask string
}

// Penalty is the elastic net λ(α‖β‖₁ + (1−α)‖β‖²/2).
type Penalty struct {
	Lambda []float64 // several are compared on held-out rows; none means a path chosen from the data
	Alpha  float64   // 0 is ridge and 1 the lasso
	Raw    bool      // penalise the columns as they are, not standardised
}

// Model is a fitted model. It never changes, and is safe for concurrent use.
//
// With Options.By it holds a fit for each of its Levels, and its coefficients are the pooled ones.
type Model struct {
	fit    *fitted.Model
	levels *grouped.Model // in place of fit
}

// Fit fits an R formula to data, the path of a store or of a file that Ingest
// can read without options.
func Fit(ctx context.Context, data, formulaText string, opt Options) (*Model, error) {
	plan, err := fitted.Prepare(opt.request(formulaText))
	pool := append([]string(nil), opt.Pool...)
	if err == nil {
		err = grouped.Check(plan, pool)
	}
	if err == nil && opt.Dask != "" {
		err = input.CheckShared(data)
	}
	if err != nil {
		return nil, err
	}
	opened, err := input.Open(ctx, data, ingest.Options{Threads: opt.Threads, Memory: plan.Memory()}, opt.ScratchDir)
	if err != nil {
		return nil, err
	}
	defer opened.Close()
	if opt.By != "" {
		return byLevel(grouped.Fit(ctx, plan, pool, opened.Table, opened.Name))
	}
	return usable(plan.Fit(ctx, opened.Table, opened.Name))
}

func (o Options) request(formulaText string) fitted.Request {
	request := fitted.Request{
		Spec:  formula.Spec{Formula: formulaText, Subset: o.Subset, Weights: o.Weights, Offset: o.Offset, Cluster: o.Cluster, Time: o.Time, By: o.By},
		SEFor: slices.Clone(o.SEFor), Cluster: remote.Dask(o.Dask),
		Options: engine.Options{
			Family: engine.Family(o.Family), Link: engine.Link(o.Link), Power: o.Power, Ties: engine.Ties(o.Ties), SE: engine.SE(o.SE),
			Descent: engine.Descent{Seed: o.Seed}, MaxPasses: o.MaxPasses, Memory: o.Memory,
			Separated: engine.Separation(o.Separated), Threads: o.Threads, ScratchDir: o.ScratchDir,
		},
	}
	if o.Bandwidth != nil {
		request.Options.Bandwidth = new(*o.Bandwidth)
	}
	if p := o.Penalty; p != nil {
		request.Options.Penalty = engine.Penalty{Lambda: slices.Clone(p.Lambda), Auto: len(p.Lambda) == 0, Alpha: p.Alpha, Raw: p.Raw}
	}
	return request
}

func usable(fit *fitted.Model, err error) (*Model, error) {
	if err == nil {
		err = fit.Failure()
	}
	if err != nil {
		return nil, err
	}
	return &Model{fit: fit}, nil
}

// Refit returns the model for the store that m was fitted to, now that rows
// have been appended to it. The answer is that of a fit from scratch with the
// same knots and baselines, but comes sooner. Any other store is refused.
func (m *Model) Refit(ctx context.Context, store string) (*Model, error) {
	var opt RefitOptions
	if m != nil && m.fit != nil {
		opt.Threads, opt.ScratchDir = m.fit.Options.Threads, m.fit.Options.ScratchDir
	} else if m != nil && m.levels != nil {
		opt.Threads, opt.ScratchDir = m.levels.Options.Threads, m.levels.Options.ScratchDir
	}
	return m.RefitWith(ctx, store, opt)
}

// RefitOptions adjust a refit.
type RefitOptions struct {
	Refreeze bool // choose knots, levels and baselines afresh from all rows
	Restart  bool // as Refreeze, and accept a store that is no continuation

	Separated  string // "" keeps the model's
	MaxPasses  int    // 0 keeps the model's
	Memory     int64  // 0 keeps the model's
	Threads    int
	ScratchDir string
	Dask       string // as in Options; a model does not remember it
}

// RefitWith is Refit with options.
func (m *Model) RefitWith(ctx context.Context, store string, opt RefitOptions) (*Model, error) {
	if m == nil || m.fit == nil && m.levels == nil {
		return nil, usage.Errorf("there is no model to refit\n  Get one from Fit or Load.")
	}
	table, err := colstore.Open(store)
	if err != nil {
		return nil, err
	}
	defer func() { _ = table.Close() }() // it was only read
	resources := fitted.Resources{
		Separated: engine.Separation(opt.Separated), Memory: opt.Memory, MaxPasses: opt.MaxPasses, Threads: opt.Threads, ScratchDir: opt.ScratchDir,
		Cluster: remote.Dask(opt.Dask),
	}
	keep := fitted.RefitOptions{Refreeze: opt.Refreeze, Restart: opt.Restart}
	if m.levels != nil {
		levels, _, err := m.levels.Refit(ctx, table, store, keep, resources)
		if levels == m.levels && err == nil {
			return m, nil
		}
		return byLevel(levels, err)
	}
	fit, _, err := m.fit.With(resources).Refit(ctx, table, store, keep)
	return usable(fit, err)
}

// Save writes the model to a file that Load and the bigfit command can read.
// It never replaces a store.
func (m *Model) Save(ctx context.Context, path string) error {
	if err := input.CheckOutput(path); err != nil {
		return err
	}
	if m.levels != nil {
		return m.levels.Save(ctx, path)
	}
	return modelfile.Save(ctx, path, m.fit)
}

// Load reads a model that Save or the bigfit command wrote.
func Load(ctx context.Context, path string) (*Model, error) {
	fit, levels, err := grouped.Load(ctx, path, modelfile.Everything)
	if levels != nil {
		return byLevel(levels, err)
	}
	return usable(fit, err)
}
