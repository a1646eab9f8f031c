package render

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"bigfit/colstore"
	"bigfit/internal/fitted"
	"bigfit/internal/store/format"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

const (
	maxColumnLines = 200
	maxAppendLines = 20
)

// Store describes a table for a person. Unless all is set, long lists are cut.
func Store(w io.Writer, table *colstore.Table, all bool) error {
	return buffered(w, func(out *bufio.Writer) {
		columns, appends := table.Columns(), table.Appends()
		var f facts
		f.addIf("Store", table.Path())
		f.addIf("Rows", number.Count(table.Rows()))
		f.addIf("Columns", number.Count(len(columns)))
		f.addf("Size", "%s in %s", number.Bytes(table.Size()), number.Of(table.Blocks(), "block"))
		f.addIf("Read with", readingFlags(table))
		writeFacts(out, f)

		columnLines, firstAppend := len(columns), 0
		if !all {
			columnLines, firstAppend = min(columnLines, maxColumnLines), max(len(appends)-maxAppendLines, 0)
		}
		writeColumns(out, columns[:columnLines], table.Rows())
		if more := len(columns) - columnLines; more > 0 {
			fmt.Fprintf(out, "... and %s; --all lists them.\n", number.Of(more, "more column"))
		}
		writeAppends(out, appends, firstAppend)
		if firstAppend > 0 {
			fmt.Fprintf(out, "These are the last %d; --all lists every append.\n", maxAppendLines)
		}
	})
}

// readingFlags spells what the next append will apply.
func readingFlags(table *colstore.Table) string {
	words := []string{format.Reading(table.Reading()).Flags()}
	for _, c := range table.Columns() {
		if c.Declared {
			words = append(words, "--type", safetext.Shell(c.Name+"="+c.Kind.String()))
		}
	}
	return strings.TrimSpace(strings.Join(words, " "))
}

func writeColumns(out *bufio.Writer, columns []colstore.Column, rows int64) {
	var lines []Row
	for _, c := range columns {
		name := c.Name
		if name == "" {
			name = "(row names)"
		}
		lines = append(lines, Row{Cells: []string{name, c.Kind.String(), number.Count(c.Stats.Missing), valuesText(c, rows)}})
	}
	fmt.Fprintln(out)
	writeTable(out, []column{textColumn("Column"), textColumn("Type"), figureColumns("Missing")[0], textColumn("Values")}, slices.Values(lines))
}

func valuesText(c colstore.Column, rows int64) string {
	s := c.Stats
	if s.Missing == rows {
		return ""
	}
	switch c.Kind {
	case colstore.Text:
		return levelsText(s)
	case colstore.SparseRow:
		return fmt.Sprintf("indices %d to %d, %s not zero", s.MinIndex, s.MaxIndex, number.Of(s.NonZero, "value"))
	case colstore.Logical:
		return number.Count(s.NonZero) + " TRUE"
	case colstore.Date:
		const day = 24 * 60 * 60
		return timeText(s.Min*day, time.DateOnly) + " to " + timeText(s.Max*day, time.DateOnly)
	case colstore.Timestamp:
		return timeText(s.Min, time.DateTime) + " to " + timeText(s.Max, time.DateTime) + " UTC"
	}
	text := fmt.Sprintf("%.10g to %.10g", s.Min, s.Max)
	if number.Finite(s.Mean) && number.Finite(s.SD) {
		text += fmt.Sprintf(", mean %s, SD %s", number.Round(s.Mean, 4), number.Round(s.SD, 4))
	}
	return text
}

func timeText(seconds float64, layout string) string {
	return time.Unix(int64(seconds), 0).UTC().Format(layout)
}

func levelsText(s colstore.Stats) string {
	const maxLevels = 4
	text := "many distinct values"
	if s.LevelsComplete {
		var names []string
		for _, level := range s.Levels[:min(len(s.Levels), maxLevels)] {
			names = append(names, fmt.Sprintf("%.24q", level.Text))
		}
		text = number.Of(len(s.Levels), "level") + ": " + fitted.ListOf(names, len(s.Levels))
	}
	if s.Stray != nil && s.NumberLike > 0 {
		text += fmt.Sprintf("; %s read as numbers, but not %.24q at %s:%d", number.Count(s.NumberLike), s.Stray.Value, s.Stray.File, s.Stray.Line)
	}
	return text
}

func writeAppends(out *bufio.Writer, appends []colstore.Append, first int) {
	var lines []Row
	for i, a := range appends[first:] {
		label := "ingest"
		if first+i > 0 {
			label = fmt.Sprint("append ", first+i)
		}
		lines = append(lines, Row{Cells: []string{label, a.Time.UTC().Format(time.DateTime), number.Count(a.Rows), FileNames(a)}})
	}
	fmt.Fprintln(out)
	writeTable(out, []column{textColumn("History"), textColumn("Time (UTC)"), figureColumns("Rows")[0], textColumn("Files")}, slices.Values(lines))
}

// FileNames lists the first few files of an append.
func FileNames(a colstore.Append) string {
	const maxFiles = 3
	var names []string
	for _, file := range a.Files[:min(len(a.Files), maxFiles)] {
		names = append(names, file.Name)
	}
	return strings.TrimSpace(fitted.ListOf(names, len(a.Files)))
}

type storeJSON struct {
	Rows    int64          `json:"rows"`
	Blocks  int            `json:"blocks"`
	Bytes   int64          `json:"bytes"`
	Columns []columnJSON   `json:"columns"`
	Appends []appendJSON   `json:"appends"`
	Reading format.Reading `json:"reading"`
}

type columnJSON struct {
	Name     string `json:"name"`
	Type     string `json:"type"`
	Declared bool   `json:"declared,omitempty"`
	Missing  int64  `json:"missing"`
	Levels   *int   `json:"levels,omitempty"`
	*rangeJSON
}

type rangeJSON struct {
	Min     figure `json:"min"`
	Max     figure `json:"max"`
	Mean    figure `json:"mean"`
	SD      figure `json:"sd"`
	NonZero int64  `json:"non_zero"`
}

type appendJSON struct {
	Time  time.Time  `json:"time"`
	Rows  int64      `json:"rows"`
	Files []fileJSON `json:"files"`
}

type fileJSON struct {
	Name   string `json:"name"`
	Rows   int64  `json:"rows"`
	Digest string `json:"digest"`
}

// StoreJSON describes a table for a program.
func StoreJSON(w io.Writer, table *colstore.Table) error {
	d := storeJSON{Rows: table.Rows(), Blocks: table.Blocks(), Bytes: table.Size(), Reading: format.Reading(table.Reading())}
	for _, c := range table.Columns() {
		d.Columns = append(d.Columns, describeColumn(c, table.Rows()))
	}
	for _, a := range table.Appends() {
		entry := appendJSON{Time: a.Time.UTC(), Rows: a.Rows}
		for _, file := range a.Files {
			entry.Files = append(entry.Files, fileJSON{file.Name, file.Rows, file.Digest})
		}
		d.Appends = append(d.Appends, entry)
	}
	text, err := marshal(d)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

func describeColumn(c colstore.Column, rows int64) columnJSON {
	s := c.Stats
	d := columnJSON{Name: c.Name, Type: c.Kind.String(), Declared: c.Declared, Missing: s.Missing}
	switch {
	case s.Missing == rows:
	case c.Kind == colstore.Text && s.LevelsComplete:
		d.Levels = new(len(s.Levels))
	case c.Kind == colstore.SparseRow:
		none := figureIf(false, 0)
		d.rangeJSON = &rangeJSON{figure(s.MinIndex), figure(s.MaxIndex), none, none, s.NonZero}
	case c.Kind != colstore.Text:
		d.rangeJSON = &rangeJSON{figure(s.Min), figure(s.Max), figure(s.Mean), figure(s.SD), s.NonZero}
	}
	return d
}
