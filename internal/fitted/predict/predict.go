// Package predict applies a fitted model to the rows of a table, in memory that
// does not grow with their number.
package predict

import (
	"context"
	"maps"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/table"
	"bigfit/internal/text/progress"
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
	Link       bool // the linear predictor, not the mean or the relative risk
	StdError   bool
	Interval   Interval
	Level      float64
	Residual   Residual
	Coverage   formula.Coverage // rows get their Observation if it is Observed
	Progress   progress.Func
	ScratchDir string
}

func (o Options) needsCovariance() bool { return o.StdError || o.Interval != NoInterval }

func (o Options) observes() bool { return o.Residual != NoResidual || o.Coverage.Observed }

// inputs is the coverage whose columns are read.
func (o Options) inputs() formula.Coverage {
	c := o.Coverage
	c.Observed = o.observes()
	return c
}

// Parts says what the model must come with.
func (o Options) Parts() modelfile.Parts {
	if o.needsCovariance() {
		return modelfile.Covariance
	}
	return modelfile.Estimates
}

// Row is the prediction for one row. All is NaN where an input is missing or an absorbed
// level has no effect, and all but Value unless errors or intervals were asked for.
type Row struct {
	Value, StdError, Low, High float64
	NotEstimable               bool // the rows fitted do not determine it
	Separated                  bool // it is like those that the fit dropped, so Value is a limit
	NoHistory                  bool // a value that it lags on is missing

	Residual float64
	Observation
}

// Chunk is the predictions for rows Lo onward of one block.
type Chunk struct {
	Block, Lo int
	Rows      []Row // valid until the next chunk
}

// Predictor predicts the rows of one table, on one goroutine.
type Predictor interface {
	// Inputs returns the kind that each input column must be read as. It is never nil.
	Inputs() map[string]colstore.Kind
	// Reading gives the options that the model's data were read with, for new data to be read with too.
	Reading() colstore.Reading
	// Run visits the predictions for every row of the table, in order.
	Run(ctx context.Context, table *colstore.Table, visit func(Chunk) error) error
	// Warnings says which predictions so far are not to be taken as they stand.
	Warnings() []string

	// Fitted returns the model's formula and options.
	Fitted() (formula.Spec, engine.Options)

	asked() Options
}

// settings are what every Predictor has.
type settings struct {
	options Options
	data    fitted.Data
	inputs  map[string]colstore.Kind
	spec    formula.Spec
	fit     engine.Options
}

func (s *settings) asked() Options { return s.options }

// Fitted implements Predictor.
func (s *settings) Fitted() (formula.Spec, engine.Options) { return s.spec, s.fit }

func (s *settings) table(stored *colstore.Table) *formula.Table {
	return formula.NewTable(table.Stored{Table: stored}, formula.Workspace{ScratchDir: s.options.ScratchDir, Progress: s.options.Progress})
}

// New checks that the model can give what the options ask for.
func New(model *fitted.Model, options Options) (Predictor, error) { return newSingle(model, options) }

// NewEither is New for one model, or else for a fit of each level.
func NewEither(ctx context.Context, model *fitted.Model, levels *grouped.Model, options Options) (Predictor, error) {
	if levels != nil {
		return newByLevel(ctx, levels, options)
	}
	return newSingle(model, options)
}

// Inputs implements Predictor.
func (s *settings) Inputs() map[string]colstore.Kind {
	inputs := map[string]colstore.Kind{}
	for _, name := range s.data.DeclaredText { // which may be copied to the output
		inputs[name] = colstore.Text
	}
	maps.Copy(inputs, s.inputs)
	return inputs
}

// Reading implements Predictor.
func (s *settings) Reading() colstore.Reading {
	r := s.data.Reading
	r.Member = "" // it names those files, not these
	return r
}
