package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/formula"
	"bigfit/internal/safefile"
	"bigfit/internal/store/input"
	"bigfit/internal/synth"
	"bigfit/internal/text/number"
	"bigfit/internal/text/usage"
)

// The files that the demo can keep.
const demoCSV, demoStore, demoModel = "nmmaps.csv", "nmmaps.bf", "model.json"

// A demoRun is what the demo simulates, and how it shows the fit.
type demoRun struct {
	synth.NMMAPS
	view render.Options
}

func (a *app) demo() *cobra.Command {
	data := demoRun{view: render.Options{Level: fitted.DefaultLevel}}
	var keep string
	cmd := a.command(&cobra.Command{
		Use:   "demo",
		Short: "Simulate a study of air pollution and deaths, and fit it",
		Long: "Simulate daily deaths in 108 cities, shaped like the NMMAPS study of air pollution, ingest them, and fit a Poisson\n" +
			"model with 794 coefficients. It shows how near the implicit updates came by themselves, and the true\n" +
			"effects beside the estimates. Nothing is left behind but what --keep saves.",
		Example: "  bigfit demo\n  bigfit demo --rows 50000 --keep sample\n  bigfit demo --lagged --keep study",
	}, func(ctx context.Context, _ []string) error {
		if keep != "" {
			return a.keptDemo(ctx, data, keep)
		}
		dir, remove, err := safefile.ScratchDir("")
		if err != nil {
			return err
		}
		defer remove()
		rows, writer := io.Pipe()
		defer func() { _ = rows.Close() }() // stops the generator
		go func() { writer.CloseWithError(data.Write(ctx, writer)) }()
		model, err := a.runDemo(ctx, data, input.Stdin, rows, filepath.Join(dir, demoStore))
		model.close()
		return err
	})
	flags{cmd}.count("rows", fmt.Sprint(synth.NMMAPSRows), "rows to simulate", synth.NMMAPSMinRows, func(n int) { data.Rows = int64(n) })
	cmd.Flags().Uint64Var(&data.Seed, "seed", 0, "the number `N` that fixes the simulation")
	cmd.Flags().BoolVar(&data.Lagged, "lagged", false, "simulate effects that last for days and differ between cities; then fit each city, and pool them")
	cmd.Flags().StringVar(&keep, "keep", "", "leave "+demoCSV+", "+demoStore+" and "+demoModel+" in this `DIR`")
	flags{cmd}.unfold(&data.view)
	return cmd
}

func (a *app) keptDemo(ctx context.Context, data demoRun, dir string) error {
	csv, store, saved := filepath.Join(dir, demoCSV), filepath.Join(dir, demoStore), filepath.Join(dir, demoModel)
	for _, path := range []string{csv, store, saved} {
		if _, err := os.Lstat(path); err == nil {
			return usage.Errorf("%s exists, and the demo replaces nothing\n  Remove it, or give --keep another folder.", path)
		}
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if err := safefile.Write(csv, func(w io.Writer) error { return data.Write(ctx, w) }); err != nil {
		return err
	}
	model, err := a.runDemo(ctx, data, csv, nil, store)
	defer model.close()
	if err == nil {
		err = model.save(ctx, saved)
	}
	if err == nil {
		a.screen.Notef("Kept %s, %s and %s.", csv, store, saved)
	}
	return err
}

func (a *app) runDemo(ctx context.Context, data demoRun, file string, stdin io.Reader, store string) (model anyModel, _ error) {
	began := time.Now()
	a.screen.Note("Simulating daily deaths in 108 cities, and ingesting them ...")
	options := ingest.Options{Stdin: stdin}
	if show := a.screen.ReadingProgress(); show != nil {
		options.Progress = func(_ string, done, total int64, inBytes bool) { show("ingesting", done, total, inBytes) }
	}
	ingested, err := ingest.Run(ctx, []string{file}, store, options)
	if err != nil {
		return model, err
	}
	a.screen.Notef("Stored %s in %s after %.1f s. Fitting ...",
		number.Of(ingested.Rows, "row"), number.Bytes(ingested.Bytes), time.Since(began).Seconds())

	fit := a.fitDemo
	if data.Lagged {
		fit = a.fitLaggedDemo
	}
	err = withTable(store, func(table *colstore.Table) (err error) {
		model, err = fit(ctx, table, data.view)
		return err
	})
	return model, err
}

const demoName, demoCaveat = "simulated NMMAPS-shaped data", "\nThese data are simulated. They say nothing about real air pollution.\n\n"

func (a *app) fitDemo(ctx context.Context, table *colstore.Table, view render.Options) (anyModel, error) {
	began := time.Now()
	plan, err := fitted.Prepare(fitted.Request{
		Spec:    formula.Spec{Formula: synth.NMMAPSFormula},
		Options: engine.Options{Family: engine.Poisson, Progress: a.screen.Progress()},
	})
	if err != nil {
		return anyModel{}, err
	}
	model, err := plan.Fit(ctx, table, demoName)
	if err != nil {
		return anyModel{}, err
	}
	a.screen.Notef("Fitted %s in %.1f s.", number.Of(model.Formula.P(), "coefficient"), time.Since(began).Seconds())

	out := a.screen.Out()
	fmt.Fprint(out, demoCaveat)
	err = cmp.Or(render.Summary(out, model, view), render.Start(out, model),
		render.Truth(out, model.Table(fitted.DefaultLevel).All(), synth.NMMAPSEffects()))
	return anyModel{single: model}, cmp.Or(model.Failure(), err)
}

func (a *app) fitLaggedDemo(ctx context.Context, table *colstore.Table, view render.Options) (anyModel, error) {
	began := time.Now()
	plan, err := fitted.Prepare(fitted.Request{
		Spec:    formula.Spec{Formula: synth.StudyFormula, Time: "time", By: "city"},
		Options: engine.Options{Family: engine.QuasiPoisson, Progress: a.screen.Progress()},
	})
	if err != nil {
		return anyModel{}, err
	}
	model, err := grouped.Fit(ctx, plan, []string{"pm10"}, table, demoName)
	if err != nil {
		return anyModel{}, err
	}
	a.screen.Notef("Fitted and pooled %s in %.1f s.", number.Of(len(model.InPool()), "level"), time.Since(began).Seconds())

	out, pooled := a.screen.Out(), model.Pooled
	fmt.Fprint(out, demoCaveat)
	err = cmp.Or(render.LevelsSummary(ctx, out, model, view),
		render.Truth(out, slices.Values(pooled.Coefficients(pooled.Mean, fitted.DefaultLevel)), synth.StudyEffects()))
	return anyModel{levels: model}, err
}
