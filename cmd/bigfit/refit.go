package main

import (
	"cmp"
	"context"

	"github.com/spf13/cobra"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/remote"
	"bigfit/internal/store/input"
)

func (a *app) refit() *cobra.Command {
	var (
		options  fitted.RefitOptions
		override engine.Options
		cluster  *remote.Target
		view     view
		output   string
	)
	cmd := a.command(&cobra.Command{
		Use:   "refit MODEL STORE",
		Short: "Bring a model up to date after an append",
		Long: "Bring a model up to date after an append, with the options it was fitted with. The answer is that of a fit\n" +
			"from scratch with the same knots and baselines. MODEL is replaced only if the refit succeeds.",
		Example: `  bigfit ingest today.csv -o claims.bf --append && bigfit refit model.json claims.bf
  bigfit refit model.json claims.bf -o next.json --refreeze`,
	}, func(ctx context.Context, args []string) error {
		path, store := args[0], args[1]
		old, err := load(ctx, path, modelfile.Everything, "")
		if err != nil {
			return err
		}
		defer old.close()
		target := cmp.Or(output, path)
		if err := cmp.Or(view.check(old.family()), input.CheckOutput(target, store)); err != nil {
			return err
		}
		resources := fitted.Resources{
			Separated: override.Separated, Memory: override.Memory, MaxPasses: override.MaxPasses,
			Threads: override.Threads, ScratchDir: override.ScratchDir, Progress: a.screen.Progress(), Cluster: cluster,
		}
		limitMemory(resources.Apply(old.options()).Memory)
		return withTable(store, func(table *colstore.Table) error {
			var model anyModel
			var change grouped.Change
			if old.levels != nil {
				model.levels, change, err = old.levels.Refit(ctx, table, store, options, resources)
			} else {
				old.single = old.single.With(resources) // so that the earlier matrices can go
				model.single, change.Change, err = old.single.Refit(ctx, table, store, options)
			}
			if err != nil {
				return err
			}
			defer model.close()
			if change.Unchanged {
				a.screen.Notef("%s has no new rows, so the model stays as it is", store)
				target = output
			}
			view.Change, view.Added = &change.Change, change.Added
			return a.conclude(ctx, model, target, view)
		})
	})
	set := cmd.Flags()
	set.StringVarP(&output, "output", "o", "", "save the model in this `FILE`, and leave MODEL as it is")
	set.BoolVar(&options.Refreeze, "refreeze", false, "choose knots, levels and baselines afresh from all rows")
	set.BoolVar(&options.Restart, "restart", false, "fit from scratch, even to a store that is no continuation")
	flags{cmd}.separated(&override, "default: as the model was fitted")
	flags{cmd}.view(&view)
	flags{cmd}.resources(&override, "")
	a.dask(flags{cmd}, &cluster)
	return cmd
}
