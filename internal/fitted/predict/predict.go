// Package predict applies a fitted model to the rows of a table, in memory that
// does not grow with their number.
package predict

import (
	"context"
	"maps"
	"math"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tail"
	"bigfit/internal/rows"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/usage"
)

// Interval is a kind of interval around a prediction.
type Interval string

// The kinds of interval.
const (
	NoInterval Interval = ""
	Confidence Interval = "confidence" // for the mean
	Prediction Interval = "prediction" // for a new outcome of a linear model, at weight 1
)

// Options choose what is predicted.
type Options struct {
	Link     bool // the linear predictor, not the mean or the relative risk
	StdError bool
	Interval Interval
	Level    float64
	Progress progress.Func
}

// NeedsCovariance reports whether the model must come with its covariance matrix.
func (o Options) NeedsCovariance() bool { return o.StdError || o.Interval != NoInterval }

// Row is the prediction for one row. All is NaN where an input is missing or an absorbed
// level has no effect, and all but Value unless errors or intervals were asked for.
type Row struct {
	Value, StdError, Low, High float64
	NotEstimable               bool // the rows fitted do not determine it
	Separated                  bool // it is like those that the fit dropped, so Value is a limit
}

// Chunk is the predictions for rows Lo onward of one block.
type Chunk struct {
	Block, Lo int
	Rows      []Row // valid until the next chunk
}

// Predictor predicts with one model, on one goroutine.
type Predictor struct {
	model    *fitted.Model
	options  Options
	family   *family.Family
	critical float64
	variance *variance
	effects  *effects

	weights []float64 // on the columns
	eta     []float64
	rows    []Row

	inestimable, separated tally
	newLevels              []formula.NewLevel
}

// New checks that the model can give what the options ask for.
func New(model *fitted.Model, options Options) (*Predictor, error) {
	p := &Predictor{model: model, options: options, family: model.Family(), effects: newEffects(model), weights: model.ColumnWeights()}
	if !options.NeedsCovariance() {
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

// Run visits the predictions for every row of the table, in order.
func (p *Predictor) Run(ctx context.Context, table *colstore.Table, visit func(Chunk) error) error {
	source, err := p.model.Formula.PredictSource(table)
	if err != nil {
		return err
	}
	if err := p.effects.open(p.model, table); err != nil {
		return err
	}
	defer p.effects.coder.Close()
	reader := source.NewReader()
	defer reader.Close()
	defer func() { p.newLevels = formula.NewLevels(reader) }()
	tile := rows.TileRows(source.Layout())
	p.eta, p.rows = make([]float64, tile), make([]Row, tile)
	if p.options.NeedsCovariance() {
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
			if err := visit(Chunk{Block: block, Lo: lo, Rows: p.predict(batch, hi-lo)}); err != nil {
				return err
			}
			p.options.Progress.Rows("predicting", table.BlockStart(block)+int64(hi), table.Rows())
		}
	}
	return nil
}

// predict returns one row for each of the stored rows behind the batch.
func (p *Predictor) predict(batch *design.Batch, stored int) []Row {
	nan := math.NaN()
	rows := p.rows[:stored]
	for i := range rows {
		rows[i] = Row{Value: nan, StdError: nan, Low: nan, High: nan}
	}
	eta := p.eta[:batch.X.N]
	if len(eta) == 0 {
		return rows
	}
	batch.X.MulVec(eta, p.weights)
	if p.effects.addValues(eta); batch.Offset != nil {
		kernel.Axpy(1, batch.Offset, eta)
	}
	if p.variance != nil {
		p.variance.load(&batch.X)
	}
	for i, value := range eta {
		if p.family.Survival() {
			value -= p.model.Result.Centre
		}
		row := &rows[batch.Row(i)-batch.First]
		if p.variance == nil {
			row.Value, _ = p.onScale(value)
		} else {
			*row = p.withErrors(value, p.variance.of(i))
		}
	}
	if r := p.model.Result; r.Unseen != nil || r.Escapes != nil {
		p.qualify(batch, rows)
	}
	return rows
}

func (p *Predictor) onScale(eta float64) (value, slope float64) {
	if p.options.Link || math.IsNaN(eta) {
		return eta, 1
	}
	return p.family.Mean(eta)
}

// withErrors takes the standard error through the link by the delta method,
// and the interval by its two ends.
func (p *Predictor) withErrors(eta, variance float64) Row {
	value, slope := p.onScale(eta)
	row := Row{Value: value, StdError: math.Abs(slope) * math.Sqrt(variance)}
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
	return row
}

// foldsAtZero reports whether the inverse link is monotone only for η > 0.
func (p *Predictor) foldsAtZero() bool {
	link := p.family.Spec().Link
	return link == "sqrt" || link == "inverse" || link == "1/mu^2"
}

// Inputs returns the kind that each input column must be read as. It is never nil.
func (p *Predictor) Inputs() map[string]colstore.Kind {
	inputs := map[string]colstore.Kind{}
	for _, name := range p.model.Data.DeclaredText { // which may be copied to the output
		inputs[name] = colstore.Text
	}
	maps.Copy(inputs, p.model.Formula.Inputs())
	return inputs
}

// Reading gives the options that the model's data were read with, for new data to be read with too.
func (p *Predictor) Reading() colstore.Reading {
	r := p.model.Data.Reading
	r.Member = "" // it names those files, not these
	return r
}
