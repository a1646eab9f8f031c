package ingest

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/xlsx"
)

// findLayout works out a delimited file's dialect, and moves to its first row of data.
func (j *job) findLayout(t *textFile) (dialect.Dialect, error) {
	opt := dialect.Options{Delimiter: j.delimiter, NoHeader: j.NoHeader, AtTable: j.Skip != nil, Known: j.names()}
	if j.columns == nil {
		opt.Known = slices.Collect(maps.Keys(j.Expect))
	}
	if t.sheet {
		opt.Delimiter = xlsx.Delimiter
	}
	d, fault := dialect.Sniff(t.sample(), opt)
	// A remembered layout is for a file that does not show a familiar header by itself.
	remembered := j.reading.NoHeader != opt.NoHeader || j.reading.Skip > 0 && !opt.AtTable
	if remembered && (fault != nil || opt.NoHeader || !dialect.Recognised(d.Names, opt.Known)) {
		if opt.NoHeader = j.reading.NoHeader; j.reading.Skip > 0 && !opt.AtTable && !dialect.SkipsData(t.sample(), j.reading.Skip, opt) {
			if err := t.skip(j.reading.Skip); err != nil {
				return d, err
			}
			opt.AtTable = true
		}
		d, fault = dialect.Sniff(t.sample(), opt)
	}
	if d.Gap > 0 {
		t.collapse(d.Gap)
	}
	lineOf := func(position int) string { return t.at(t.line + int64(t.countLines(t.ahead[:position]))) }
	if fault != nil {
		return d, fmt.Errorf("%s: %w", lineOf(fault.Position), fault)
	}
	if len(d.Names) == 0 {
		return d, t.emptyError()
	}
	header := lineOf(max(0, bytes.LastIndex(t.ahead[:d.Start], d.HeaderLine)))
	if bytes.IndexByte(d.HeaderLine, 0) >= 0 {
		return d, nulError(header)
	}
	if d.Header == dialect.Doubtful {
		j.noteFile("header", fmt.Sprintf("warning: %s: this row was taken for the header, but could be data. If it is, run again with --no-header.", header))
	}
	t.detected, t.delimiter = append(t.detected, d.Detected...), d.Delimiter
	j.noteDetected(t)
	t.discard(d.Start)
	return d, nil
}
