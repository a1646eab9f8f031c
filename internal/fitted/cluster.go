package fitted

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strings"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/pass"
	"bigfit/internal/remote"
	"bigfit/internal/table"
)

// recipe is all that a worker needs, besides the table, to make a fit's rows.
type recipe struct {
	Formula *formula.Frozen
	Family  family.Setting
}

// share returns the rows of a frozen formula as ones whose passes go to the cluster, if there is one.
// Lagged columns are in this machine's scratch files, so their rows stay here.
func (j *job) share(frozen *formula.Frozen, source design.Source) (design.Source, error) {
	if j.cluster == nil || frozen.Lagged() {
		return source, nil
	}
	text, err := json.Marshal(recipe{frozen, FamilyOf(j.options).Setting()})
	return &pass.Shared{Source: source, Cluster: j.cluster, Recipe: text, Ledger: frozen.Omissions(j.table)}, err
}

// AnswerPass is a worker's side of a pass over shared rows.
func AnswerPass(ctx context.Context, task *remote.Task, stored *colstore.Table, out io.Writer) error {
	var share pass.Task
	if err := task.Decode(&share); err != nil {
		return err
	}
	var r recipe
	if err := json.Unmarshal(share.Recipe, &r); err != nil {
		return remote.Malformed(err)
	}
	if r.Formula == nil || r.Family.Check() != nil {
		return remote.Malformed(errors.New("it has no formula, or no family"))
	}
	rows := formula.NewTable(table.Stored{Table: stored}, formula.Workspace{Budget: task.Memory})
	defer rows.Close()
	source, err := r.Formula.FitSource(rows)
	if err != nil {
		return err
	}
	source, err = share.View(outcomeCoding(r.Formula, rows, r.Family.Family(), 1)(source), 2*max(task.Memory, budget.Default))
	if err != nil {
		return remote.Malformed(err)
	}
	return share.Answer(ctx, source, r.Formula.Omissions(rows), out)
}

// noteLocal says what a fit on a cluster did here. The set-up is no part of the model, which so stays that of a local fit.
func (j *job) noteLocal(m *Model) {
	const worthSaying = 0.5 // passes
	var all float64
	for _, stage := range m.Result.Stages {
		all += stage.Passes
	}
	if what := m.noSums(); what != "" {
		m.Notes = append(m.Notes, fmt.Sprintf("With --dask, %s stayed local, on this machine.", what))
	} else if here := all - float64(j.cluster.Summed)/float64(j.table.Rows()); here > worthSaying {
		j.cluster.Notef("%.1f of the %.1f passes were made here, for the set-up, the updates and checks", here, all)
	}
}

// noSums names the model's exact passes that are no sums of parts, or is "".
func (m *Model) noSums() string {
	o := m.Options
	switch {
	case m.Formula.Lagged():
		return "the passes over lagged columns"
	case m.Effects() != nil:
		return "the passes over absorbed effects"
	case o.Family == engine.ConditionalLogit:
		return "the passes over matched sets"
	case m.Family().Survival():
		return "the Cox model's sweeps over its risk sets"
	}
	var parts []string
	add := func(happened bool, what string) {
		if happened {
			parts = append(parts, what)
		}
	}
	add(o.Family == engine.Huber, "Huber's median")
	add(o.Separated == engine.DropSeparated && m.Family().Separable(), "the search for separated rows")
	add(o.Clustered && m.Result.StdErrors != nil, "clustered errors")
	add(o.SE == engine.NeweyWestErrors, "Newey-West errors")
	if parts == nil {
		return ""
	}
	return "the passes for " + strings.Join(parts, " and for ")
}
