package predict

import (
	"context"
	"math"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/rows"
	"bigfit/internal/text/usage"
)

// single predicts with one model.
type single struct {
	settings
	model    *fitted.Model
	family   *family.Family
	critical float64
	variance *variance
	effects  *effects
	observer *observer // nil unless outcomes are read

	weights []float64 // on the columns
	eta     []float64
	rows    []Row

	history                history
	inestimable, separated tally
	newLevels              []formula.NewLevel
}

func newSingle(model *fitted.Model, options Options) (*single, error) {
	p := &single{
		settings: settings{options, model.Data, model.Formula.Inputs(options.inputs()), model.Formula.Spec(), model.Options},
		model:    model, family: model.Family(), effects: newEffects(model), weights: model.ColumnWeights(),
	}
	switch kind := options.Residual; {
	case kind != NoResidual && !slices.Contains(Residuals, string(kind)):
		return nil, usage.Errorf("--residuals cannot be %q\n  It takes %s.", kind, strings.Join(Residuals, ", "))
	case kind != NoResidual && model.Survival():
		return nil, usage.Errorf("--residuals does not combine with --family %s, whose rows have no mean of their own\n"+
			"  Use bigfit evaluate --by COL for observed and expected events.", model.Options.Family)
	case options.observes():
		p.observer = &observer{family: model.TunedFamily()}
	}
	if !options.needsCovariance() {
		return p, nil
	}
	if model.Effects() != nil {
		return nil, usage.Errorf("absorbed effects do not combine with --se or --interval, since they have no standard errors\n" +
			"  Leave those out, or fit the factors as ordinary terms, before the bar.")
	}
	if err := fitted.CheckLevel(options.Level); err != nil {
		return nil, err
	}
	if options.Interval == Prediction && !model.Linear() {
		return nil, usage.Errorf("--interval prediction needs a linear model\n  Use --interval confidence for an interval around the mean.")
	}
	p.critical = tail.Critical(options.Level, model.Result.TestDF)
	return p, model.NeedCovariance("the errors and intervals of predictions")
}

// Run implements Predictor.
func (p *single) Run(ctx context.Context, stored *colstore.Table, visit func(Chunk) error) error {
	whole := p.table(stored)
	defer whole.Close()
	return fitted.WithFlags(p.run(ctx, whole, func(chunk Chunk) error {
		p.history.add(stored.BlockStart(chunk.Block)+int64(chunk.Lo), chunk.Rows)
		return visit(chunk)
	}))
}

func (p *single) run(ctx context.Context, table *formula.Table, visit func(Chunk) error) error {
	source, err := p.model.Formula.PredictSource(ctx, table, p.options.Coverage)
	if err != nil {
		return err
	}
	if err := p.effects.open(p.model, table); err != nil {
		return err
	}
	defer p.effects.coder.Close()
	if p.observer != nil {
		outcomes, err := p.model.Outcomes(ctx, table, p.options.Coverage)
		if err != nil {
			return err
		}
		p.observer.reader = outcomes.NewReader()
		defer p.observer.reader.Close()
	}
	reader := source.NewReader()
	defer reader.Close()
	defer func() {
		p.newLevels = formula.NewLevels(reader)
		p.renumber(table.Origin)
	}()
	tile := rows.TileRows(source.Layout())
	p.eta, p.rows = make([]float64, tile), make([]Row, tile)
	if p.options.needsCovariance() {
		p.variance = newVariance(p.model.ColumnCovariance(), p.model.Result.Means, source.Layout())
	}
	for block := range source.Blocks() {
		source.Prefetch(min(block+1, source.Blocks()-1))
		for lo, end := 0, source.BlockRows(block); lo < end; lo += tile {
			if err := ctx.Err(); err != nil {
				return err
			}
			hi := min(lo+tile, end)
			batch, err := reader.Read(block, lo, hi)
			if err == nil {
				err = p.effects.load(batch, block, lo, hi)
			}
			if err != nil {
				return err
			}
			predicted := p.predict(batch, hi-lo)
			if err := p.observe(block, lo, predicted); err != nil {
				return p.model.ExplainOutcome(err, table)
			}
			for _, place := range formula.NoHistory(reader) {
				predicted[place].NoHistory = true
			}
			if err := visit(Chunk{Block: block, Lo: lo, Rows: predicted}); err != nil {
				return err
			}
			p.options.Progress.Rows("predicting", table.BlockStart(block)+int64(hi), table.Rows())
		}
	}
	return nil
}

func (p *single) observe(block, lo int, run []Row) error {
	if p.observer == nil {
		return nil
	}
	err := p.observer.observe(block, lo, run)
	for i := 0; i < len(run) && p.options.Residual != NoResidual; i++ {
		run[i].Residual = run[i].residual(p.options.Residual, p.observer.family)
	}
	return err
}

// blank returns n rows with no prediction, reusing the memory of rows.
func blank(rows []Row, n int) []Row {
	nan := math.NaN()
	rows = append(rows[:0], make([]Row, n)...)
	for i := range rows {
		r := &rows[i]
		r.Value, r.StdError, r.Low, r.High, r.Residual, r.Eta = nan, nan, nan, nan, nan, nan
	}
	return rows
}

// predict returns one row for each of the stored rows behind the batch.
func (p *single) predict(batch *design.Batch, stored int) []Row {
	rows, eta := blank(p.rows, stored), p.eta[:batch.X.N]
	if len(eta) == 0 {
		return rows
	}
	batch.X.MulVec(eta, p.weights)
	if p.effects.addValues(eta); batch.Offset != nil {
		kernel.Axpy(1, batch.Offset, eta)
	}
	if p.variance != nil {
		p.variance.rows.Load(&batch.X)
	}
	for i, value := range eta {
		if p.family.Survival() {
			value -= p.model.Result.Centre
		}
		row := &rows[batch.Row(i)-batch.First]
		if p.variance == nil {
			row.Value, _ = p.onScale(value)
		} else {
			p.addErrors(row, value, p.variance.of(i))
		}
		if row.Eta = value; batch.Offset != nil {
			row.Offset = batch.Offset[i]
		}
	}
	if r := p.model.Result; r.Unseen != nil || r.Escapes != nil {
		p.qualify(batch, rows)
	}
	return rows
}

func (p *single) onScale(eta float64) (value, slope float64) {
	if p.options.Link || math.IsNaN(eta) {
		return eta, 1
	}
	return p.family.Mean(eta)
}

// addErrors takes the standard error through the link by the delta method,
// and the interval by its two ends.
func (p *single) addErrors(row *Row, eta, variance float64) {
	value, slope := p.onScale(eta)
	row.Value, row.StdError = value, math.Abs(slope)*math.Sqrt(variance)
	if p.options.Interval == Prediction {
		variance += p.model.Result.Dispersion
	}
	reach := p.critical * math.Sqrt(variance)
	low, high := eta-reach, eta+reach
	if !p.options.Link && eta > 0 && p.foldsAtZero() {
		low = max(low, 0)
	}
	low, _ = p.onScale(low)
	high, _ = p.onScale(high)
	row.Low, row.High = min(low, high), max(low, high)
}

// foldsAtZero reports whether the inverse link is monotone only for η > 0.
func (p *single) foldsAtZero() bool {
	link := p.family.Spec().Link
	return link == "sqrt" || link == "inverse" || link == "1/mu^2"
}
