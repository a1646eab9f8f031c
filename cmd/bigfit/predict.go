package main

import (
	"context"

	"github.com/spf13/cobra"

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
  bigfit predict model.json claims.bf --scale link --se --interval confidence`,
	}
	a.command(cmd, func(ctx context.Context, args []string) error {
		options.Link, options.Interval, options.Progress = scale == "link", predict.Interval(interval), a.screen.StreamingProgress()
		model, err := load(ctx, args[0], options.Parts(), "")
		if err != nil {
			return err
		}
		defer model.close()
		var predictor predict.Predictor
		if model.levels != nil {
			predictor, err = predict.NewByLevel(ctx, model.levels, options)
		} else {
			predictor, err = predict.New(model.single, options)
		}
		if err != nil {
			return err
		}
		reading.Expect, reading.Remembered = predictor.Inputs(), predictor.Reading()
		data, err := a.open(cmd, args[1], reading, options.ScratchDir)
		if err != nil {
			return err
		}
		defer data.Close()
		if err := predict.WriteCSV(ctx, a.screen.Out(), predictor, data.Table, keep, raw); err != nil {
			return err
		}
		for _, warning := range predictor.Warnings() {
			a.screen.Note("warning: " + warning)
		}
		return nil
	})
	f, set := flags{cmd}, cmd.Flags()
	f.group("Output", func() {
		f.choice(&scale, "scale", "%s (default response)", "response", "link")
		set.BoolVar(&options.StdError, "se", false, "add the column std.error")
		f.choice(&interval, "interval", "add the columns lower and upper: %s (linear models only)", "confidence", "prediction")
		f.level(&options.Level)
		set.StringArrayVar(&keep, "keep", nil, "copy these columns of the data to the output: `COL,...`")
		set.BoolVar(&raw, "raw", false, rawHelp)
	})
	f.group("Reading a file", func() {
		f.reading(&reading)
		f.threads(&reading.Threads, "threads that parse")
		f.scratch(&options.ScratchDir)
	})
	return cmd
}
