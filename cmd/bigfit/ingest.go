package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"bigfit/ingest"
	"bigfit/internal/budget"
	"bigfit/internal/safefile"
	"bigfit/internal/store/input"
	"bigfit/internal/text/number"
	"bigfit/internal/text/usage"
)

func (a *app) ingest() *cobra.Command {
	var store string
	var options ingest.Options
	cmd := a.command(&cobra.Command{
		Use:   "ingest FILE|FOLDER... -o STORE",
		Short: "Read CSV, LIBSVM, Parquet or Excel files into a store",
		Long: "Read CSV, LIBSVM, Parquet or Excel files into a store: one compressed file that every other command reads quickly.\n" +
			"Files may be compressed, or in a folder, zip or tar, and - is standard input. What is detected is said on standard error.\n" +
			"Flags override it, and the store remembers them for later appends, but for --format, --delimiter and --encoding.",
		Example: `  bigfit ingest 2023.csv.gz 2024.csv.gz -o claims.bf
  bigfit ingest today.csv -o claims.bf --append
  bigfit ingest export.txt -o claims.bf --type postcode=text --na -99`,
	}, func(ctx context.Context, files []string) error {
		if err := a.checkStorePath(store, files, &options); err != nil {
			return err
		}
		limitMemory(cmp.Or(options.Memory, budget.Default))
		result, err := ingest.Run(ctx, files, store, a.reading(options))
		if err != nil {
			return err
		}
		if options.Append {
			a.screen.Notef("%s: added %s, now %s (%s)", store,
				number.Of(result.Rows, "row"), number.Count(result.TotalRows), number.Bytes(result.Bytes))
		} else {
			a.screen.Notef("%s: wrote %s and %s (%s)", store,
				number.Of(result.Rows, "row"), number.Of(result.Columns, "column"), number.Bytes(result.Bytes))
		}
		return nil
	})
	set := cmd.Flags()
	set.StringVarP(&store, "output", "o", "", "the `STORE` to write")
	set.BoolVar(&options.Append, "append", false, "add the rows to the store, which is made if need be")
	set.BoolVar(&options.Evolve, "evolve", false, "let a file add or lack columns, and widen a column's type")
	set.BoolVar(&options.Overwrite, "overwrite", false, "replace the store if it exists")
	flags{cmd}.memory(&options.Memory, "256MiB")
	flags{cmd}.threads(&options.Threads, "threads that parse; the store is the same for any number (default: every core, up to 8)")
	flags{cmd}.reading(&options)
	return cmd
}

// checkStorePath also turns an append to a store that is not there into its creation.
func (a *app) checkStorePath(store string, files []string, options *ingest.Options) error {
	switch {
	case store == "":
		return usage.Errorf("ingest needs the name of the store to write\n  Add -o STORE, such as -o data.bf.")
	case options.Append && options.Overwrite:
		return usage.Errorf("--append and --overwrite exclude each other\n  Choose one.")
	}
	if k := slices.IndexFunc(files, input.IsStore); k >= 0 {
		return fmt.Errorf("%s is a store already\n  Fit it as it is. To add its rows to another store, pipe bigfit export --raw into bigfit ingest -.", files[k])
	}
	if err := safefile.CheckDistinct(store, os.Stdin, files...); err != nil {
		return err
	}
	if _, err := os.Stat(store); options.Append && errors.Is(err, fs.ErrNotExist) {
		a.screen.Notef("%s does not exist yet, so --append creates it", store)
		options.Append = false
	}
	return nil
}
