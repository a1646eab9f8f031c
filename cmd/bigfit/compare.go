package main

import (
	"context"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/fitted/compare"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/text/usage"
)

func (a *app) compare() *cobra.Command {
	var (
		options  compare.Options
		csv, raw bool
		only     string
	)
	cmd := a.command(&cobra.Command{
		Use:   "compare MODEL...",
		Short: "Set models of the same rows side by side, and test them",
		Long:  "Print each model's deviance, AIC and BIC. Models that were fitted to different rows are refused.",
		Example: `  bigfit compare poisson.json negbin.json
  bigfit compare small.json medium.json large.json --tests`,
	}, func(ctx context.Context, args []string) error {
		var entries []compare.Entry
		for _, path := range args {
			model, err := load(ctx, path, modelfile.Estimates, only)
			if err != nil {
				return err
			}
			if model.close(); model.levels != nil {
				return usage.Errorf("compare does not combine with --by, as in %s, which has a fit for each level\n  Add --only LEVEL to compare the fits of one.", path)
			}
			entries = append(entries, compare.Entry{Name: path, Model: model.single})
		}
		table, err := compare.Models(entries, options)
		if err != nil {
			return err
		}
		defer a.warn(table.Warnings)
		if csv {
			return render.ComparisonCSV(a.screen.Out(), table, raw)
		}
		return render.Comparison(a.screen.Out(), table)
	})
	f, set := flags{cmd}, cmd.Flags()
	set.BoolVar(&options.Tests, "tests", false, "test each model against the one before: by likelihood ratio, or by F where the dispersion is estimated")
	set.BoolVar(&csv, "csv", false, "print CSV")
	set.BoolVar(&raw, "raw", false, rawHelp)
	f.only(&only)
	f.sameData(&options.SameData)
	return cmd
}
