package main

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/text/usage"
)

// view is how a model is to be printed.
type view struct {
	render.Options
	json, csv, vcov, effects, wald bool
}

func (f flags) view(v *view) {
	f.cmd.Flags().BoolVar(&v.json, "json", false, "print JSON")
	f.unfold(&v.Options)
	f.intervals(&v.Options)
}

func (f flags) unfold(options *render.Options) {
	f.cmd.Flags().BoolVar(&options.All, "all", false, "list every coefficient of long terms too, and every level")
}

func (f flags) intervals(options *render.Options) {
	f.cmd.Flags().BoolVar(&options.Exponentiate, "exponentiate", false, "show rate or odds ratios")
	f.level(&options.Level)
}

func (f flags) level(level *float64) {
	*level = fitted.DefaultLevel
	f.number("level", "0.95", "the coverage of intervals", func(x float64) { *level = x })
}

func (v view) check(chosen *family.Family) error {
	if v.Exponentiate && chosen.RatioName() == "" {
		return usage.Errorf("--exponentiate gives ratios under a log, logit or cloglog link, but this model's link is %s\n  Leave the flag out.", chosen.Spec().Link)
	}
	return fitted.CheckLevel(v.Level)
}

func (v view) print(ctx context.Context, out io.Writer, m anyModel) (err error) {
	if m.levels != nil {
		return v.printLevels(ctx, out, m.levels)
	}
	model := m.single
	if v.wald {
		if v.Wald, err = model.WaldTests(ctx); err != nil {
			return err
		}
	}
	switch {
	case v.json:
		return render.JSON(out, model, v.Options)
	case v.effects:
		return render.EffectsCSV(out, model, v.Options)
	case v.vcov:
		return render.CovarianceCSV(out, model, v.Options)
	case v.csv && v.Wald != nil:
		return render.WaldCSV(out, v.Options)
	case v.csv:
		return render.CSV(out, model, v.Options)
	}
	return render.Summary(out, model, v.Options)
}

func (v view) printLevels(ctx context.Context, out io.Writer, model *grouped.Model) error {
	if model.Pooled == nil && (v.wald || v.vcov || v.effects) {
		return usage.Errorf("the model has a fit for each level and pools nothing, so --wald, --vcov and --effects need one of them\n  Add --only LEVEL.")
	} else if v.wald {
		v.Wald = []fitted.Wald{model.Pooled.Wald(strings.Join(model.Pool, ", "))}
	}
	switch {
	case v.json:
		return render.LevelsJSON(ctx, out, model, v.Options)
	case v.effects:
		return render.ShrunkenCSV(out, model, v.Options)
	case v.vcov:
		return render.PooledCovarianceCSV(out, model.Pooled, v.Options)
	case v.csv && v.wald:
		return render.WaldCSV(out, v.Options)
	case v.csv:
		return render.LevelsCSV(ctx, out, model, v.Options)
	}
	return render.LevelsSummary(ctx, out, model, v.Options)
}

func (a *app) summary() *cobra.Command {
	var view view
	var only string
	cmd := a.command(&cobra.Command{
		Use:   "summary MODEL",
		Short: "Print a saved model as text, JSON or CSV",
		Example: `  bigfit summary model.json --exponentiate --level 0.99
  bigfit summary model.json --wald
  bigfit summary model.json --csv > coefficients.csv
  bigfit summary model.json --vcov > covariance.csv
  bigfit summary model.json --effects > effects.csv`,
	}, func(ctx context.Context, args []string) error {
		switch {
		case view.json && view.csv:
			return usage.Errorf("--json and --csv exclude each other\n  Choose one.")
		case view.effects && (view.json || view.wald || view.vcov):
			return usage.Errorf("--effects prints the absorbed or random effects alone, as CSV\n  Leave out --json, --wald and --vcov.")
		case view.vcov && (view.json || view.wald || view.Exponentiate):
			return usage.Errorf("--vcov prints the covariance matrix alone, as CSV\n  Leave out --json, --wald and --exponentiate.")
		}
		model, err := load(ctx, args[0], partsFor(view.wald || view.vcov), only)
		if err != nil {
			return err
		}
		defer model.close()
		if err := view.check(model.family()); err != nil {
			return err
		}
		return view.print(ctx, a.screen.Out(), model)
	})
	flags{cmd}.view(&view)
	set := cmd.Flags()
	set.BoolVar(&view.csv, "csv", false, "print CSV with the column names of R's broom")
	set.BoolVar(&view.wald, "wald", false, "test each whole term; with --csv, print only those tests")
	set.BoolVar(&view.vcov, "vcov", false, "print the covariance matrix as CSV")
	set.BoolVar(&view.effects, "effects", false, "print the absorbed or random effects, or a pooled model's shrunken ones, as CSV")
	flags{cmd}.only(&only)
	set.BoolVar(&view.Raw, "raw", false, rawHelp)
	return cmd
}

func partsFor(covariance bool) modelfile.Parts {
	if covariance {
		return modelfile.Covariance
	}
	return modelfile.Estimates
}
