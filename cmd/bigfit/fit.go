package main

import (
	"cmp"
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/store/input"
	"bigfit/internal/text/usage"
)

func (a *app) fit() *cobra.Command {
	var (
		request fitted.Request
		reading ingest.Options
		view    view
		output  string
		pool    []string
	)
	cmd := &cobra.Command{
		Use:   "fit STORE|FILE FORMULA",
		Short: "Fit a model and print its summary",
		Long: "Fit a model, written as an R formula, and print its summary. Nothing needs tuning.\n" +
			"A file, or - for standard input, goes through a scratch store; ingest it once if you will fit it often.",
		Example: `  bigfit fit houses.csv 'log(price) ~ ns(area, df = 4) + district'
  bigfit fit claims.bf 'claims ~ age + region + offset(log(years))' --family poisson -o model.json
  bigfit fit deaths.bf 'death ~ pm10 + s(time, k = 50) + (1 | city)' --family poisson
  bigfit fit deaths.bf 'death ~ Lag(pm10, 1) + ns(date, df = 7 * 14)' --family poisson --time date --by city --pool pm10
  bigfit fit panel.bf 'log(wage) ~ tenure | worker + firm + year' --cluster worker
  bigfit fit trial.bf 'Surv(days, died) ~ arm + age + strata(site)' --cluster patient
  bigfit fit clicks.bf 'label ~ features' --family binomial --lambda auto --alpha 0.5 --json`,
	}
	a.command(cmd, func(ctx context.Context, args []string) error {
		request.Spec.Formula = args[1]
		request.Options.Progress = a.screen.Progress()
		plan, err := prepare(cmd, request)
		if err == nil {
			err = cmp.Or(view.check(plan.Family()), grouped.Check(plan, pool))
		}
		if err == nil && request.Cluster != nil {
			err = input.CheckShared(args[0])
		}
		if err == nil && cmd.Flags().Changed("output") {
			err = input.CheckOutput(output, args[0])
		}
		if err != nil {
			return err
		}
		limitMemory(plan.Memory())
		model, err := a.fitTo(cmd, args[0], plan, pool, reading)
		if err != nil {
			return err
		}
		defer model.close()
		return a.conclude(ctx, model, output, view)
	})
	f := flags{cmd}
	cmd.Flags().StringVarP(&output, "output", "o", "", "save the model in this `FILE`")
	f.group("Output", func() { f.view(&view) })
	f.group("Model", func() { f.model(&request) })
	f.group("Series and levels", func() { f.series(&request.Spec, &pool) })
	f.group("Inference", func() { f.inference(&request) })
	f.group("Finish", func() {
		f.finish(&request.Options)
		a.dask(f, &request.Cluster)
	})
	f.group("Stochastic updates", func() { f.descent(&request.Options.Descent) })
	f.group("Reading a file", func() { f.reading(&reading) })
	f.scope(&request.Spec)
	return cmd
}

func (a *app) fitTo(cmd *cobra.Command, path string, plan *fitted.Plan, pool []string, reading ingest.Options) (model anyModel, err error) {
	ctx, request := cmd.Context(), plan.Request()
	if request.Spec.By == "" && request.Spec.FromR {
		if model.single, err = fitFrame(ctx, path, plan); model.single != nil || err != nil {
			return model, err
		}
	}
	reading.Threads, reading.Memory = request.Options.Threads, plan.Memory()
	data, err := a.open(cmd, path, reading, request.Options.ScratchDir)
	if err != nil {
		return model, err
	}
	defer data.Close()
	if request.Spec.By != "" {
		model.levels, err = grouped.Fit(ctx, plan, pool, data.Table, data.Name)
	} else {
		model.single, err = plan.Fit(ctx, data.Table, data.Name)
	}
	return model, err
}

func prepare(cmd *cobra.Command, request fitted.Request) (*fitted.Plan, error) {
	if changed := cmd.Flags().Changed; changed("alpha") && !changed("lambda") {
		return nil, usage.Errorf("--alpha has no effect without --lambda\n  Add --lambda with a value, or --lambda auto.")
	}
	return fitted.Prepare(request)
}

// conclude saves a usable model, if output is set, and prints any model.
func (a *app) conclude(ctx context.Context, model anyModel, output string, view view) error {
	failure := model.failure()
	if failure == nil && output != "" {
		if err := model.save(ctx, output); err != nil {
			return err
		}
	}
	if view.json || !a.screen.SharesScreen() { // otherwise the summary's copy is in sight
		for _, note := range model.notes() {
			a.screen.Note("note: " + note)
		}
	}
	err := view.print(ctx, a.screen.Out(), model)
	switch {
	case failure != nil && output != "":
		return fmt.Errorf("%w\n  Nothing was written to %s.", failure, output)
	case failure != nil:
		return failure
	case err == nil && model.levels != nil:
		return model.levels.Unconverged()
	}
	return err
}
