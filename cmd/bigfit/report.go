package main

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/report"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/safefile"
	"bigfit/internal/store/input"
	"bigfit/internal/text/usage"
)

func (a *app) report() *cobra.Command {
	var view view
	var output, only string
	cmd := a.command(&cobra.Command{
		Use:   "report MODEL -o FILE.html",
		Short: "Write a model's summary and plots as one web page",
		Long: "Write one self-contained web page with the summary, the coefficients and their intervals, each spline, smooth\n" +
			"and lag, observed against fitted values, residuals, and the course of the fit. It needs no network and no scripts.",
		Example: "  bigfit report model.json -o model.html --exponentiate",
	}, func(ctx context.Context, args []string) error {
		if output == "" {
			return usage.Errorf("report needs the name of the page to write\n  Add -o FILE.html.")
		}
		if err := input.CheckOutput(output, args[0]); err != nil {
			return err
		}
		model, err := load(ctx, args[0], modelfile.Covariance, only)
		if err != nil {
			return err
		}
		defer model.close()
		if err = view.check(model.family()); err == nil {
			err = safefile.Write(output, func(w io.Writer) error {
				if model.levels != nil {
					return report.WriteLevels(ctx, w, model.levels, view.Options)
				}
				return report.Write(ctx, w, model.single, view.Options)
			})
		}
		if err == nil {
			a.screen.Notef("wrote %s", output)
		}
		return err
	})
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `FILE` to write")
	flags{cmd}.intervals(&view.Options)
	flags{cmd}.only(&only)
	return cmd
}
