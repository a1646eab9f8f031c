package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"bigfit/ingest"
	"bigfit/internal/store/input"
	"bigfit/internal/text/usage"
)

// reading connects the options to the console.
func (a *app) reading(options ingest.Options) ingest.Options {
	options.Note, options.Progress = a.screen.Note, a.screen.ReadingProgress()
	return options
}

var readingFlags = []string{
	"format", "type", "na", "keep-na", "delimiter", "decimal", "thousands", "encoding", "date-order", "no-header", "skip", "sheet", "member", "allow-duplicate",
}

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
	f.repeatable("type")
	set.StringArrayVar(&options.NA, "na", nil, "`TEXT` that also means missing; may be repeated")
	f.toggle("keep-na", "", "the text NA is a level of a text column, not missing", func(on bool) { options.KeepNA = &on })
	set.StringVar(&options.Delimiter, "delimiter", "", "the `CHAR` between fields, or tab")
	set.StringVar(&options.Decimal, "decimal", "", "the decimal mark, a `CHAR`")
	set.StringVar(&options.Thousands, "thousands", "", "the `CHAR` between thousands, or none")
	set.StringVar(&options.Encoding, "encoding", "", "the `NAME` of the encoding, such as utf-8, utf-16 or windows-1252")
	set.StringVar(&options.DateOrder, "date-order", "", "the `ORDER` in a date such as 01/02/2024: dmy, mdy or ymd")
	f.complete("date-order", "dmy", "mdy", "ymd")
	set.BoolVar(&options.NoHeader, "no-header", false, "the first row is data; columns are called V1, V2, ...")
	f.count("skip", "", "lines above the header", 0, func(n int) { options.Skip = &n })
	set.StringVar(&options.Sheet, "sheet", "", "the `NAME` or number of a workbook's sheet")
	set.StringVar(&options.Member, "member", "", "read only the files in a folder or archive that match this `PATTERN`, such as '*.csv'")
	set.BoolVar(&options.AllowDuplicate, "allow-duplicate", false, "take a file even if its content is already in the store, or earlier in this call")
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

func (f flags) memory(target *int64, initial string) {
	f.custom("memory", "SIZE", initial, "the memory budget, such as 32MiB or 1GB", func(text string) (err error) {
		*target, err = parseSize(text)
		return err
	})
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
