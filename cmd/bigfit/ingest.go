package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bigfit/ingest"
	"bigfit/internal/safefile"
	"bigfit/internal/store/input"
	"bigfit/internal/text/number"
	"bigfit/internal/text/usage"
)

func (a *app) ingest() *cobra.Command {
	var store string
	var options ingest.Options
	cmd := a.command(&cobra.Command{
		Use:   "ingest FILE... -o STORE",
		Short: "Read CSV, LIBSVM or Parquet files into a store",
		Long: "Read CSV, LIBSVM or Parquet files into a store: one compressed file that every other command reads quickly.\n" +
			"Files may be gzip or zstd, and - is standard input. What is detected is said on standard error; flags override it.",
		Example: `  bigfit ingest 2023.csv.gz 2024.csv.gz -o claims.bf
  bigfit ingest today.csv -o claims.bf --append
  bigfit ingest export.txt -o claims.bf --type postcode=text --na -99`,
	}, func(ctx context.Context, files []string) error {
		if err := a.checkStorePath(store, files, &options); err != nil {
			return err
		}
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
	set.BoolVar(&options.Overwrite, "overwrite", false, "replace the store if it exists")
	set.BoolVar(&options.AllowDuplicate, "allow-duplicate", false, "add a file even if its content is already in the store")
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

// reading connects the options to the console.
func (a *app) reading(options ingest.Options) ingest.Options {
	options.Note, options.Progress = a.screen.Note, a.screen.ReadingProgress()
	return options
}

var readingFlags = []string{"format", "type", "na", "delimiter", "decimal", "thousands", "encoding", "date-order", "no-header", "skip"}

// reading declares the flags in readingFlags, which say how to read a file.
func (f flags) reading(options *ingest.Options) {
	set := f.cmd.Flags()
	f.choice(&options.Format, "format", "%s", "csv", "libsvm", "parquet")
	f.custom("type", "COL=TYPE", "", "read a column as number, text, date, timestamp or logical; may be repeated", func(text string) error {
		if options.Types == nil {
			options.Types = map[string]string{}
		}
		return parseTypes(text, options.Types)
	})
	set.StringArrayVar(&options.NA, "na", nil, "`TEXT` that also means missing; may be repeated")
	set.StringVar(&options.Delimiter, "delimiter", "", "the `CHAR` between fields, or tab")
	set.StringVar(&options.Decimal, "decimal", "", "the decimal mark, a `CHAR`")
	set.StringVar(&options.Thousands, "thousands", "", "the `CHAR` between thousands, or none")
	set.StringVar(&options.Encoding, "encoding", "", "the `NAME` of the encoding, such as utf-8, utf-16 or windows-1252")
	set.StringVar(&options.DateOrder, "date-order", "", "the `ORDER` in a date such as 01/02/2024: dmy, mdy or ymd")
	f.complete("date-order", "dmy", "mdy", "ymd")
	set.BoolVar(&options.NoHeader, "no-header", false, "the first row is data; columns are called V1, V2, ...")
	f.count("skip", "", "lines above the header", 0, func(n int) { options.Skip = &n })
}

// parseTypes reads COL=TYPE, or several with commas. A name may hold either sign.
func parseTypes(text string, types map[string]string) error {
	kinds := []string{"number", "text", "date", "timestamp", "logical"}
	var pending []string
	for part := range strings.SplitSeq(text, ",") {
		pending = append(pending, part)
		pair := strings.Join(pending, ",")
		if at := strings.LastIndexByte(pair, '='); at >= 0 && slices.Contains(kinds, pair[at+1:]) {
			types[strings.TrimSpace(pair[:at])], pending = pair[at+1:], nil
		}
	}
	if pending != nil {
		return errors.New("Give COL=TYPE, where TYPE is number, text, date, timestamp or logical.")
	}
	return nil
}

func (f flags) threads(target *int, help string) {
	const most = 1024
	f.count("threads", "", help, 1, func(n int) { *target = min(n, most) })
}

func (f flags) scratch(target *string) {
	f.cmd.Flags().StringVar(target, "scratch", "", "the `DIR` for scratch files (default: the system's temporary folder)")
}

// open opens a store or reads a file. The flags for reading a file are refused
// for a store, where they could only be ignored.
func (a *app) open(cmd *cobra.Command, path string, options ingest.Options, scratchDir string) (*input.Data, error) {
	if k := slices.IndexFunc(readingFlags, cmd.Flags().Changed); k >= 0 && input.IsStore(path) {
		return nil, usage.Errorf("--%s says how to read a file, but %s is a store\n  Give it to bigfit ingest instead.", readingFlags[k], path)
	}
	return input.Open(cmd.Context(), path, a.reading(options), scratchDir)
}
