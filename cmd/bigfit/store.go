package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/export"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

const rawHelp = "write text as it is, even if a spreadsheet would run it as a formula"

func withTable(path string, use func(*colstore.Table) error) error {
	table, err := colstore.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = table.Close() }() // it was only read
	return use(table)
}

func (a *app) info() *cobra.Command {
	var asJSON, all bool
	cmd := a.command(&cobra.Command{
		Use:     "info STORE",
		Short:   "List a store's columns and appends",
		Example: "  bigfit info claims.bf\n  bigfit info claims.bf --json",
	}, func(_ context.Context, args []string) error {
		return withTable(args[0], func(table *colstore.Table) error {
			if asJSON {
				return render.StoreJSON(a.screen.Out(), table)
			}
			return render.Store(a.screen.Out(), table, all)
		})
	})
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.Flags().BoolVar(&all, "all", false, "list every column and append, however many")
	return cmd
}

func (a *app) verify() *cobra.Command {
	return a.command(&cobra.Command{
		Use:     "verify STORE",
		Short:   "Check every byte of a store, and list the faults",
		Example: "  bigfit verify claims.bf",
	}, func(ctx context.Context, args []string) error {
		path := args[0]
		faults, err := colstore.Verify(ctx, path, a.screen.Progress())
		if err != nil {
			return err
		}
		out := a.screen.Out()
		if len(faults) == 0 {
			_, err := fmt.Fprintf(out, "%s: ok\n", safetext.Terminal(path))
			return err
		}
		for _, fault := range faults {
			fmt.Fprintln(out, safetext.Terminal(fault.String()))
		}
		return fmt.Errorf("%s is damaged: %s\n  Restore it from a copy, or ingest the files again.", path, number.Of(len(faults), "fault"))
	})
}

func (a *app) export() *cobra.Command {
	var options export.Options
	cmd := a.command(&cobra.Command{
		Use:     "export STORE",
		Short:   "Write a store back as CSV, with no value lost or rounded",
		Example: "  bigfit export claims.bf > claims.csv\n  bigfit export claims.bf | head",
	}, func(ctx context.Context, args []string) error {
		options.Progress = a.screen.StreamingProgress()
		return withTable(args[0], func(table *colstore.Table) error { return export.CSV(ctx, a.screen.Out(), table, options) })
	})
	cmd.Flags().BoolVar(&options.Raw, "raw", false, rawHelp)
	return cmd
}

func (a *app) undo() *cobra.Command {
	return a.command(&cobra.Command{
		Use:   "undo STORE",
		Short: "Take the last append out of a store",
		Long: "Take the last append out of a store. Each run takes out one more.\n" +
			"A model that was refitted since that append then needs refit --restart.",
		Example: "  bigfit info claims.bf\n  bigfit undo claims.bf",
	}, func(ctx context.Context, args []string) error {
		undone, err := store.Undo(ctx, safefile.OS, args[0])
		if err == nil {
			a.screen.Notef("%s: took out %s from %s", args[0], number.Of(undone.Rows, "row"), render.FileNames(undone))
		}
		return err
	})
}
