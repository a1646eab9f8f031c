package fitted

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/formula"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// Request describes a fit.
type Request struct {
	Spec    formula.Spec
	Options engine.Options
	SEFor   []string // coefficient names or term labels; each may be a list with commas
}

// Plan is a request that has passed every check that needs no data.
type Plan struct {
	formula *formula.Formula
	options engine.Options
	seFor   []string
}

// Prepare checks a request, so that a mistake in it shows before any long read.
func Prepare(request Request) (*Plan, error) {
	parsed, err := formula.Parse(request.Spec)
	if err != nil {
		return nil, err
	}
	options := request.Options
	if options.Family, err = chooseFamily(options.Family, parsed.Survival()); err != nil {
		return nil, err
	}
	options.Clustered = parsed.Cluster() != ""
	if options.Memory == 0 {
		options.Memory = engine.DefaultMemory
	}
	if len(request.SEFor) > 0 {
		options.SEFor = []int{0} // stands in until the names can be looked up
	}
	if err := options.Check(); err != nil {
		return nil, err
	}
	return &Plan{formula: parsed, options: options, seFor: request.SEFor}, nil
}

func chooseFamily(spec family.Spec, survival bool) (family.Spec, error) {
	if spec.Name == "" && survival {
		spec.Name = "cox"
	}
	chosen, err := family.New(spec)
	if err != nil {
		return spec, withSuggestion(err, spec)
	}
	spec = chosen.Spec()
	switch {
	case survival && spec.Name != "cox":
		return spec, usage.Errorf("a Surv() outcome does not suit the %s family\n  Use --family cox, or leave --family out.", spec.Name)
	case !survival && spec.Name == "cox":
		return spec, usage.Errorf("the cox family needs a Surv() outcome\n  Write the left side as Surv(time, event) or Surv(start, stop, event).")
	}
	return spec, nil
}

func withSuggestion(err error, spec family.Spec) error {
	if closest, ok := suggest.Closest(spec.Name, family.Names()); ok && strings.HasPrefix(err.Error(), "--family") {
		return fmt.Errorf("%w\n  Did you mean %s?", err, closest)
	}
	if closest, ok := suggest.Closest(spec.Link, family.LinkNames()); ok && !slices.Contains(family.LinkNames(), spec.Link) && spec.Link != "" {
		return fmt.Errorf("%w\n  Did you mean %s?", err, closest)
	}
	return err
}

// Fit fits the plan to a table, which the model will know by name. A fit that
// does not converge is still a model: see Model.Failure.
func (p *Plan) Fit(ctx context.Context, table *colstore.Table, name string) (*Model, error) {
	job := job{table: table, name: name, options: p.options, seFor: p.seFor}
	frozen, rowsRead, err := p.formula.Freeze(ctx, table, job.formulaOptions())
	if err != nil {
		return nil, err
	}
	return job.run(ctx, frozen, rowsRead, engine.Fit)
}

// job is what a fit and a refit have in common.
type job struct {
	table   *colstore.Table
	name    string
	options engine.Options
	seFor   []string
	notes   []string
}

type solver func(context.Context, design.Source, engine.Options) (*engine.Result, error)

func (j *job) formulaOptions() formula.Options {
	return formula.Options{
		Memory:   j.options.Memory,
		Progress: j.options.Progress,
		Note:     func(note string) { j.notes = append(j.notes, note) },
	}
}

// run solves for the coefficients of frozen, whose set-up read rowsRead rows.
func (j *job) run(ctx context.Context, frozen *formula.Frozen, rowsRead int64, solve solver) (*Model, error) {
	source, err := outcomeSource(frozen, j.table, j.options.Family.Name)
	if err != nil {
		return nil, err
	}
	options := j.options
	if options.SEFor, err = lookUp(frozen, j.seFor); err != nil {
		return nil, err
	}
	result, err := solve(ctx, source, options)
	if outcome := (*design.OutcomeError)(nil); errors.As(err, &outcome) {
		return nil, fmt.Errorf("%s: outcome %q: %w\n  Correct the value, leave such rows out with --subset, or choose another --family than %s.",
			j.name, frozen.Response().Label, err, options.Family.Name)
	}
	if err != nil {
		return nil, err
	}
	if rowsRead > 0 {
		stage := engine.Stage{Name: "formula", Passes: float64(rowsRead) / float64(j.table.Rows()), Stop: "coding fixed"}
		result.Stages = slices.Insert(result.Stages, 0, stage)
	}
	result.Notes = append(j.notes, result.Notes...)
	options.SEFor, options.Progress = nil, nil
	return &Model{Formula: frozen, Options: options, SEFor: j.seFor, Data: Data{j.name, j.table.Mark()}, Result: result}, nil
}

// Family returns the family and link that will be fitted.
func (p *Plan) Family() family.Spec { return p.options.Family }

// Memory returns the budget of the fit, in bytes.
func (p *Plan) Memory() int64 { return p.options.Memory }
