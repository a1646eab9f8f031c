package main

import (
	"context"

	"github.com/spf13/cobra"

	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/internal/fitted/predict"
)

func (a *app) predict() *cobra.Command {
	var (
		options         predict.Options
		reading         ingest.Options
		scale, interval string
		keep            []string
		raw             bool
	)
	cmd := &cobra.Command{
		Use:   "predict MODEL STORE|FILE",
		Short: "Print a model's prediction for each row, as CSV",
		Long: "Print CSV with one line for each row of the data: the fitted mean, or for a Cox model the risk\n" +
			"relative to the mean row. A row with a missing input gets NA.",
		Example: `  bigfit predict model.json new.csv --keep policy_id > predictions.csv
  bigfit predict model.json claims.bf --scale link --se --interval confidence
  bigfit predict model.json claims.bf --in-sample --residuals deviance`,
	}
	a.command(cmd, func(ctx context.Context, args []string) error {
		options.Link, options.Interval, options.Progress = scale == "link", predict.Interval(interval), a.screen.StreamingProgress()
		return a.withPredictor(cmd, args[0], args[1], options, reading, func(predictor predict.Predictor, table *colstore.Table) error {
			if err := predict.WriteCSV(ctx, a.screen.Out(), predictor, table, keep, raw); err != nil {
				return err
			}
			a.warn(predictor.Warnings())
			return nil
		})
	})
	f, set := flags{cmd}, cmd.Flags()
	f.group("Output", func() {
		f.choice(&scale, "scale", "%s (default response)", "response", "link")
		set.BoolVar(&options.StdError, "se", false, "add the column std.error")
		f.choice(&interval, "interval", "add the columns lower and upper: %s (linear models only)", "confidence", "prediction")
		f.level(&options.Level)
		f.choice((*string)(&options.Residual), "residuals", "add the column residual: %s", predict.Residuals...)
		set.BoolVar(&options.Coverage.InSample, "in-sample", false, "give NA in the rows that the fit's subset or a missing value leaves out")
		set.StringArrayVar(&keep, "keep", nil, "copy the columns `COL,...` of the data to the output")
		set.BoolVar(&raw, "raw", false, rawHelp)
	})
	f.newData(&reading, &options.ScratchDir)
	return cmd
}

func (f flags) newData(reading *ingest.Options, scratchDir *string) {
	f.group("Reading a file", func() {
		f.reading(reading)
		f.threads(&reading.Threads, "threads that parse")
		f.scratch(scratchDir)
	})
}

// withPredictor loads a model, and opens the data as the model's own were read.
func (a *app) withPredictor(cmd *cobra.Command, modelPath, dataPath string, options predict.Options, reading ingest.Options, use func(predict.Predictor, *colstore.Table) error) error {
	model, err := load(cmd.Context(), modelPath, options.Parts(), "")
	if err != nil {
		return err
	}
	defer model.close()
	predictor, err := predict.NewEither(cmd.Context(), model.single, model.levels, options)
	if err != nil {
		return err
	}
	reading.Expect, reading.Remembered = predictor.Inputs(), predictor.Reading()
	data, err := a.open(cmd, dataPath, reading, options.ScratchDir)
	if err != nil {
		return err
	}
	defer data.Close()
	return use(predictor, data.Table)
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.screen.Note("warning: " + warning)
	}
}
