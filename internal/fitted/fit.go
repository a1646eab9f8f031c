package fitted

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/remote"
	"bigfit/internal/rows"
	"bigfit/internal/table"
)

// Request describes a fit.
type Request struct {
	Spec    formula.Spec
	Options engine.Options
	SEFor   []string       // coefficient names or term labels; each may be a list with commas
	Cluster *remote.Target // nil for this machine alone
}

// Plan is a request that has passed every check that needs no data.
type Plan struct {
	formula *formula.Formula
	request Request // with the family's canonical names, and a budget
}

// Prepare checks a request, so that a mistake in it shows before any long read.
func Prepare(request Request) (*Plan, error) {
	spec, options := request.Spec, request.Options
	named, unknown := family.New(family.Spec{Name: string(options.Family)})
	spec.Matched = unknown == nil && engine.Family(named.Spec().Name) == engine.ConditionalLogit
	spec.Serial = options.SE == engine.NeweyWestErrors && spec.Time != ""
	parsed, err := formula.Parse(spec)
	if err != nil {
		return nil, err
	}
	if options.Family == "" && parsed.Survival() {
		options.Family = survivalFamily
	}
	chosen, err := family.New(SpecOf(options))
	if err != nil {
		return nil, WithFlags(err)
	}
	if err := checkSurvival(chosen, spec, parsed.Survival()); err != nil {
		return nil, err
	}
	options.Family, options.Link = engine.Family(chosen.Spec().Name), engine.Link(chosen.Spec().Link)
	options.Clustered, options.Timed = parsed.Clustered(), spec.Serial
	if options.Memory == 0 {
		options.Memory = budget.Default
	}
	if len(request.SEFor) > 0 {
		options.SEFor = []int{0} // stands in until the names can be looked up
	}
	if err := options.Check(); err != nil {
		return nil, WithFlags(err)
	}
	options.SEFor = nil
	return &Plan{parsed, Request{spec, options, request.SEFor, request.Cluster}}, nil
}

// Rows are those of one fit, with where they came from.
type Rows struct {
	*formula.Table
	Data    Data
	Cluster *remote.Cluster // whose workers can read them too; may be nil
}

// Close drops any lagged columns, and leaves any cluster.
func (r Rows) Close() {
	r.Table.Close()
	r.Cluster.Close()
}

// Rows returns a whole table, which a model will know by name. The caller must Close them.
func (p *Plan) Rows(stored *colstore.Table, name string) Rows {
	return rowsOf(stored, name, p.request.Options)
}

// Connect is Rows, with the cluster if the request names one.
func (p *Plan) Connect(ctx context.Context, stored *colstore.Table, name string) (Rows, error) {
	return connect(ctx, p.request.Cluster, stored, name, p.request.Options)
}

func connect(ctx context.Context, target *remote.Target, stored *colstore.Table, name string, o engine.Options) (whole Rows, err error) {
	if whole = rowsOf(stored, name, o); target != nil {
		whole.Cluster, err = target.Connect(ctx, stored, o.Memory)
	}
	return whole, err
}

func rowsOf(stored *colstore.Table, name string, o engine.Options) Rows {
	return Rows{Table: formula.NewTable(table.Stored{Table: stored}, workspace(o)), Data: dataOf(stored, name)}
}

func workspace(o engine.Options) formula.Workspace {
	return formula.Workspace{Budget: o.Memory, ScratchDir: o.ScratchDir, Progress: o.Progress}
}

// Fit fits the plan to a table, which the model will know by name. A fit that
// does not converge is still a model: see Model.Failure.
func (p *Plan) Fit(ctx context.Context, table *colstore.Table, name string) (*Model, error) {
	whole, err := p.Connect(ctx, table, name)
	if err != nil {
		return nil, err
	}
	defer whole.Close()
	return p.FitRows(ctx, whole)
}

// FitRows is Fit for any rows.
func (p *Plan) FitRows(ctx context.Context, own Rows) (*Model, error) {
	job := job{table: own.Table, data: own.Data, cluster: own.Cluster, options: p.request.Options, seFor: p.request.SEFor}
	frozen, rowsRead, err := p.formula.Freeze(ctx, job.table, job.formulaOptions())
	if err != nil {
		return nil, WithFlags(err)
	}
	frozen, alsoRead, err := job.avoidSeparatedBaselines(ctx, frozen)
	if err != nil {
		return nil, err
	}
	return job.run(ctx, frozen, rowsRead+alsoRead, engine.Fit)
}

// job is what a fit and a refit have in common.
type job struct {
	table   *formula.Table
	data    Data
	cluster *remote.Cluster // may be nil
	options engine.Options
	seFor   []string
	notes   []string

	// Of the model that is refitted.
	earlier *absorbed.Effects
	weights map[string][]float64
}

type solver func(context.Context, design.Source, engine.Options) (*engine.Result, error)

func (j *job) formulaOptions() formula.Options {
	return formula.Options{
		Budget:     j.options.Memory,
		Memory:     budget.New(budget.Demand{Total: j.options.Memory}).Quantiles,
		Progress:   j.options.Progress,
		ScratchDir: j.options.ScratchDir,
		Note:       func(note string) { j.notes = append(j.notes, note) },
	}
}

// run solves for the coefficients of frozen, whose set-up read rowsRead rows.
func (j *job) run(ctx context.Context, frozen *formula.Frozen, rowsRead int64, solve solver) (*Model, error) {
	source, err := j.source(frozen)
	if err == nil && frozen.Penalised() {
		source, err = frozen.Penalise(source, j.weights)
	}
	if err != nil {
		return nil, err
	}
	options := j.options
	if options.SEFor, err = LookUp(frozen, "--se-for", j.seFor); err != nil {
		return nil, err
	}
	result, err := solve(ctx, source, options)
	if err != nil {
		return nil, j.advise(err, frozen)
	}
	if rowsRead > 0 {
		stage := engine.Stage{Name: "formula", Passes: float64(rowsRead) / float64(j.table.Rows()), Stop: "coding fixed"}
		result.Stages = slices.Insert(result.Stages, 0, stage)
	}
	for _, note := range result.Notes {
		j.notes = append(j.notes, note.Spell(speller(frozen)))
	}
	options.SEFor, options.Progress, result.Notes = nil, nil, nil
	m := &Model{Formula: frozen, Options: options, SEFor: j.seFor, Data: j.data, Result: result, Notes: j.notes}
	if digest, known := frozen.Omitted(j.table, 0); known {
		m.Omitted = &digest
	}
	if m.separatedLevels, err = j.separatedLevels(ctx, frozen, result); err != nil {
		return nil, err
	}
	notes, rowsRead, err := m.checkBases(ctx, j.table)
	if m.Notes = append(m.Notes, notes...); rowsRead > 0 {
		result.Stages = append(result.Stages, engine.Stage{Name: "checking k", Passes: float64(rowsRead) / float64(j.table.Rows()), Stop: "done"})
	}
	if j.cluster != nil {
		j.noteLocal(m)
	}
	return m, err
}

// advise puts an error of the engine in the user's terms.
func (j *job) advise(err error, frozen *formula.Frozen) error {
	repeat, repeated := errors.AsType[*rows.RepeatedTime](err)
	switch outcome, badOutcome := errors.AsType[*design.OutcomeError](err); {
	case repeated:
		return frozen.RepeatedTime(j.table, repeat)
	case badOutcome:
		outcome.Row = j.table.Origin(outcome.Row)
		return fmt.Errorf("%s: outcome %q: %w\n  Correct the value, leave such rows out with --subset, or choose another --family than %s.",
			j.data.Name, frozen.Response().Label, outcome, j.options.Family)
	case errors.Is(err, engine.ErrNoRows) && frozen.Spec().Matched:
		return fmt.Errorf("%w\n  Check that strata() names the matched sets, and check --subset.", err)
	case errors.Is(err, engine.ErrNoRows) && frozen.Lagged():
		return fmt.Errorf("%w\n  A row is missing if it lacks the history for a lag. Check the lags and their groups, and that --time goes up in steps of 1.", err)
	case errors.Is(err, engine.ErrNoRows) && frozen.Absorbed() != nil:
		return fmt.Errorf("%w\n  Check that the levels after the bar have several rows each, and check --subset and --weights.", err)
	case errors.Is(err, engine.ErrNoRows):
		return fmt.Errorf("%w\n  Check --subset and --weights, and look for a column that is always missing with `bigfit info`.", err)
	case errors.Is(err, engine.ErrNoEvents):
		return fmt.Errorf("%w\n  Check the event in Surv(): it must be TRUE or 1 where the event happened.", err)
	}
	return WithFlags(err)
}

// Family returns the family and link that will be fitted.
func (p *Plan) Family() *family.Family { return FamilyOf(p.request.Options) }

// Memory returns the budget of the fit, in bytes.
func (p *Plan) Memory() int64 { return p.request.Options.Memory }

// Request returns what will be fitted.
func (p *Plan) Request() Request { return p.request }

// Formula returns the parsed formula.
func (p *Plan) Formula() *formula.Formula { return p.formula }
