package main

import (
	"context"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/internal/fitted/evaluate"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/text/usage"
)

func (a *app) evaluate() *cobra.Command {
	var (
		request                evaluate.Request
		reading                ingest.Options
		csv, json, tenths, raw bool
	)
	cmd := &cobra.Command{
		Use:   "evaluate MODEL STORE|FILE",
		Short: "Check a model's predictions against the outcomes in some data",
		Long: "Print observed and expected totals, the deviance, calibration and lift by tenths, and how well the model ranks:\n" +
			"AUC for a binary outcome, Gini for counts and amounts, and concordance for a Cox model.",
		Example: `  bigfit evaluate model.json next-year.csv
  bigfit evaluate model.json claims.bf --subset 'year == 2025' --by region --csv`,
	}
	a.command(cmd, func(ctx context.Context, args []string) error {
		if json && (csv || tenths) || tenths && request.By != "" {
			return usage.Errorf("--json prints everything, and CSV has room for either --by or --tenths\n  Choose one.")
		}
		request.Progress = a.screen.Progress()
		options, err := request.Options()
		if err != nil {
			return err
		}
		return a.withPredictor(cmd, args[0], args[1], options, reading, func(predictor predict.Predictor, table *colstore.Table) error {
			if spec, _ := predictor.Fitted(); spec.Subset != "" && request.Subset == "" && !request.InSample {
				a.screen.Note("note: the fit's --subset does not apply here. Add --in-sample for that, or give another.")
			}
			result, err := evaluate.Run(ctx, predictor, table, request)
			if err != nil {
				return err
			}
			defer a.warn(result.Warnings)
			switch out := a.screen.Out(); {
			case json:
				return render.EvaluationJSON(out, result)
			case tenths:
				return render.TenthsCSV(out, result)
			case csv:
				return render.EvaluationCSV(out, result, raw)
			default:
				return render.Evaluation(out, result, request.By)
			}
		})
	})
	f, set := flags{cmd}, cmd.Flags()
	f.group("Rows", func() {
		set.StringVar(&request.By, "by", "", "also give the totals of each level of this `COL` or expression; 'a + b' gives each combination")
		f.subset(&request.Subset)
		set.BoolVar(&request.InSample, "in-sample", false, "use only the rows that the fit's own subset and missing values leave in")
	})
	f.group("Output", func() {
		set.BoolVar(&csv, "csv", false, "print the totals as CSV: of each level, or of all rows")
		set.BoolVar(&tenths, "tenths", false, "print the tenths as CSV")
		set.BoolVar(&json, "json", false, "print JSON")
		set.BoolVar(&raw, "raw", false, rawHelp)
	})
	f.newData(&reading, &request.ScratchDir)
	return cmd
}
