package fitted

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/budget"
	"bigfit/internal/formula"
	"bigfit/internal/opaque"
	"bigfit/internal/remote"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/usage"
)

const maxMoves = 5

// RefitOptions choose how much of the earlier fit is kept.
type RefitOptions struct {
	Refreeze bool // choose knots, levels and baselines afresh
	Restart  bool // as Refreeze, and accept a table that is no continuation
}

// Change is what a refit did to a model.
type Change struct {
	RowsAdded int64 // stored rows; after a restart it may be negative
	Unchanged bool  // there was nothing to do
	New       []int // coefficients that the earlier model lacked
	NewLevels []int // of each absorbed factor, that the earlier model had no effect for
	Moved     []Move
	Outside   []formula.Outside
}

// Move is the change in one coefficient.
type Move struct {
	Name     string
	From, To float64
	Errors   float64 // To − From in standard errors; NaN if there are none
}

// Since returns the first block that a table has gained since these data, and the rows added.
func (d Data) Since(table *colstore.Table, name string, opt RefitOptions) (firstNew int, _ Change, _ error) {
	firstNew, continues := table.Continues(d.Mark)
	if !continues && !opt.Restart {
		return 0, Change{}, fmt.Errorf("%s is not a continuation of the data that the model was fitted to (%s, %d rows)\n"+
			"  A refit needs the same store with rows appended; this one is another, or was rebuilt, or had an append undone.\n"+
			"  To fit the same formula and options to it from scratch, add --restart.", name, d.Name, d.Mark.Rows)
	}
	added := table.Rows() - d.Mark.Rows
	return firstNew, Change{RowsAdded: added, Unchanged: added == 0 && !opt.Refreeze && !opt.Restart}, nil
}

// Refit fits the model's formula and options to a table that has grown since.
// It lets go of the matrices of m, which cannot be saved or refitted afterwards.
func (m *Model) Refit(ctx context.Context, table *colstore.Table, name string, opt RefitOptions) (*Model, Change, error) {
	if m.Formula.Spec().By != "" {
		return nil, Change{}, usage.Errorf("this is the fit of one level of %s\n  Refit the model of all the levels.", m.Formula.Spec().By)
	}
	firstNew, change, err := m.Data.Since(table, name, opt)
	if err != nil {
		return nil, change, err
	} else if change.Unchanged {
		return m, change, nil
	}

	m.Result.Covariance = nil // room for the new one
	var next *Model
	var position []int
	if opt.Refreeze || opt.Restart {
		next, position, err = m.fitAfresh(ctx, table, name)
	} else {
		var whole Rows
		if whole, err = connect(ctx, m.cluster, table, name, m.Options); err != nil {
			return nil, Change{}, err
		}
		defer whole.Close()
		var extension *formula.Extension
		if next, extension, err = m.CarryOn(ctx, whole, firstNew); err == nil {
			position, change.Outside = extension.Position, extension.Outside
		}
	}
	if err != nil {
		return nil, Change{}, err
	}
	change.New, change.Moved = newcomers(position, next.Formula.P()), moves(m, next, position)
	change.NewLevels = next.Effects().NewSince(m.Effects())
	return next, change, nil
}

// CarryOn is Refit with the same coding, for rows that are the model's own before block firstNew.
func (m *Model) CarryOn(ctx context.Context, own Rows, firstNew int) (*Model, *formula.Extension, error) {
	job := job{table: own.Table, data: own.Data, cluster: own.Cluster, options: m.Options, seFor: m.SEFor, earlier: m.Effects(), weights: m.savedWeights()}
	job.options.Timed = m.Formula.Spec().Serial
	extension, err := m.Formula.Extend(ctx, job.table, firstNew, job.formulaOptions())
	if err != nil {
		return nil, nil, WithFlags(err)
	}
	for _, outside := range extension.Outside {
		job.notes = append(job.notes, fmt.Sprintf(
			"%d new rows lie outside the boundary knots of %s. The knots stay frozen; refit --refreeze places them afresh.",
			outside.Rows, outside.Term))
	}
	solve := engine.Fit // a stochastic estimate leaves nothing to carry on from
	if state := m.Result.State; state != nil {
		if m.Result.State = nil; m.Formula.Lagged() {
			state = onlyAStart(state)
		}
		solve = func(ctx context.Context, source design.Source, options engine.Options) (*engine.Result, error) {
			previous := engine.Previous{State: state, Position: extension.Position}
			state = nil // so that the engine can let go of the old matrix
			return engine.Refit(ctx, source, options, previous)
		}
	}
	next, err := job.run(ctx, extension.Frozen, extension.RowsRead, solve)
	if err == nil && next.Omitted == nil && m.Omitted != nil { // it read only the new rows
		if added, known := next.Formula.Omitted(own.Table, firstNew); known {
			next.Omitted = new(*m.Omitted + added)
		}
	}
	return next, extension, err
}

// onlyAStart drops the old rows' expansion, since a new row can complete the history of an old one.
func onlyAStart(state *engine.State) *engine.State {
	inside, start := **opaque.Inside(state), new(engine.State)
	inside.Information, inside.Score = nil, nil
	*opaque.Inside(start) = &inside
	return start
}

// fitAfresh also returns each old coefficient's new place, or −1.
func (m *Model) fitAfresh(ctx context.Context, table *colstore.Table, name string) (*Model, []int, error) {
	m.Result.State = nil
	plan, err := Prepare(Request{Spec: m.Formula.Spec(), Options: m.Options, SEFor: m.SEFor, Cluster: m.cluster})
	if err != nil {
		return nil, nil, err
	}
	next, err := plan.Fit(ctx, table, name)
	if err != nil {
		return nil, nil, err
	}
	return next, matchNames(m.Formula, next.Formula), nil
}

func matchNames(old, next *formula.Frozen) []int {
	terms := map[string]formula.Term{}
	for _, term := range next.Terms() {
		terms[term.Label] = term
	}
	position := slices.Repeat([]int{-1}, old.P())
	for _, term := range old.Terms() {
		now := terms[term.Label]
		var places map[string]int // only built for a term whose coefficients have shifted
		for i := range term.Count {
			name := old.Name(term.First + i)
			if i < now.Count && next.Name(now.First+i) == name {
				position[term.First+i] = now.First + i
				continue
			}
			if places == nil {
				places = map[string]int{}
				for j := now.First; j < now.First+now.Count; j++ {
					places[next.Name(j)] = j
				}
			}
			if j, ok := places[name]; ok {
				position[term.First+i] = j
			}
		}
	}
	return position
}

func newcomers(position []int, p int) []int {
	known := make([]bool, p)
	for _, j := range position {
		if j >= 0 {
			known[j] = true
		}
	}
	var added []int
	for j := range known {
		if !known[j] {
			added = append(added, j)
		}
	}
	return added
}

// moves ranks the changes in standard errors, or by plain size if there are none.
func moves(old, next *Model, position []int) []Move {
	inErrors := next.HasTests()
	size := func(j int) float64 {
		if position[j] < 0 {
			return 0
		}
		step := math.Abs(next.Estimate(position[j]) - old.Estimate(j))
		if inErrors {
			return step / next.StdError(position[j])
		}
		return step
	}
	var largest []Move
	for _, j := range Largest(maxMoves, 0, old.Formula.Parametric(), size) {
		move := Move{Name: old.Formula.Name(j), From: old.Estimate(j), To: next.Estimate(position[j])}
		move.Errors = (move.To - move.From) / next.StdError(position[j])
		largest = append(largest, move)
	}
	return largest
}

// Resources are the options that may change from one refit to the next. A Separated,
// Memory or MaxPasses that is not set keeps the earlier fit's.
type Resources struct {
	Separated  engine.Separation
	Memory     int64
	MaxPasses  int
	Threads    int
	ScratchDir string
	Progress   progress.Func
	Cluster    *remote.Target
}

// With returns a copy of m that will be refitted with the given resources, and
// that Refit may take apart without harm to m.
func (m *Model) With(r Resources) *Model {
	copied, result := *m, *m.Result
	copied.Options, copied.Result, copied.cluster = r.Apply(m.Options), &result, r.Cluster
	return &copied
}

// Apply returns the options with these resources.
func (r Resources) Apply(o engine.Options) engine.Options {
	o.Memory, o.MaxPasses = cmp.Or(r.Memory, o.Memory, budget.Default), cmp.Or(r.MaxPasses, o.MaxPasses)
	o.Separated = cmp.Or(r.Separated, o.Separated)
	o.Threads, o.ScratchDir, o.Progress = r.Threads, r.ScratchDir, r.Progress
	return o
}
