package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/split"
	"bigfit/ingest/internal/xlsx"
	"bigfit/internal/text/usage"
)

// A textFile is a text input with its start read ahead.
type textFile struct {
	*inputFile
	in       *source.Input
	rest     io.Reader
	ahead    []byte
	atEnd    bool  // ahead reaches the end of the input
	line     int64 // the number of ahead's first line
	detected []string
}

// openText decodes the input, passes over the lines to skip and takes a sample.
func (j *job) openText(file *inputFile, in *source.Input) (*textFile, error) {
	t := &textFile{inputFile: file, in: in, rest: in, line: 1}
	if !file.sheet {
		rest, encoding, err := in.Text(j.encoding)
		if err != nil {
			return nil, err
		}
		if t.rest = rest; encoding != "" {
			t.detected = append(t.detected, encoding)
		}
	}
	if err := t.readAhead(); isBinary(t.ahead) {
		return nil, fmt.Errorf("%s: is a binary file, not CSV or LIBSVM text\n  Check the file. If it is text in a wide encoding, name that with --encoding.", t.name)
	} else if err != nil {
		return nil, err
	}
	if j.Skip != nil {
		if err := t.skip(*j.Skip); err != nil {
			return nil, err
		}
	}
	if len(bytes.TrimSpace(t.ahead)) == 0 && t.atEnd {
		return nil, t.emptyError()
	}
	return t, nil
}

// skip passes over the first lines of the file.
func (t *textFile) skip(lines int) error {
	for t.line <= int64(lines) {
		if len(t.ahead) == 0 {
			return usage.Errorf("%s: has fewer than the %d lines to skip\n  Lower --skip.", t.name, lines)
		}
		for keep := len(t.ahead) - len(t.sample()); len(t.ahead) > keep && t.line <= int64(lines); {
			t.discardLine()
		}
		if err := t.readAhead(); err != nil {
			return err
		}
	}
	return nil
}

// collapse turns the rest of a file whose columns are lined up into tab-separated text.
func (t *textFile) collapse(gap int) {
	c := &dialect.Collapser{Gap: gap}
	t.ahead, t.rest = c.Append(nil, t.ahead), c.Reader(t.rest)
}

func (t *textFile) emptyError() error {
	return fmt.Errorf("%s: is empty\n  Check the export or the command that made it. Nothing was written.", t.name)
}

// readAhead reads until the sample has enough lines to judge by, or is large.
func (t *textFile) readAhead() error {
	const enoughLines, enoughBytes = 30, 2 << 20
	for !t.atEnd {
		run := split.CutLines(t.ahead, enoughLines)
		if len(t.ahead) >= readBytes && run.Lines == enoughLines || len(t.ahead) > enoughBytes && run.Lines > 1 {
			break
		}
		if len(t.ahead)-run.Length > maxRecordBytes {
			return longLineError(t.at(t.line + int64(run.Lines)))
		}
		filled := len(t.ahead)
		t.ahead = slices.Grow(t.ahead, readBytes)
		n, err := source.Fill(t.rest, t.ahead[filled:filled+readBytes])
		if t.ahead, t.atEnd = t.ahead[:filled+n], errors.Is(err, io.EOF); err != nil && !t.atEnd {
			return err
		}
	}
	return nil
}

// sample returns the whole lines that have been read ahead.
func (t *textFile) sample() []byte {
	if t.atEnd {
		return t.ahead
	}
	return t.ahead[:split.CutLines(t.ahead, len(t.ahead)).Length]
}

func (t *textFile) discardLine() {
	_, rest := split.Line(t.ahead)
	if t.sheet {
		rest = t.ahead[max(1, split.Cut(t.ahead, xlsx.Delimiter, 1).Length):]
	}
	t.discard(len(t.ahead) - len(rest))
}

func (t *textFile) discard(n int) {
	t.line += int64(t.countLines(t.ahead[:n]))
	t.ahead = t.ahead[n:]
}

func (f *inputFile) countLines(text []byte) int {
	if f.sheet {
		return split.Cut(text, xlsx.Delimiter, len(text)).Records
	}
	return split.Lines(text)
}

// lineBytes returns the mean length of the lines read ahead.
func (t *textFile) lineBytes() int { return len(t.sample())/max(1, split.Lines(t.sample())) + 1 }

func (j *job) noteDetected(t *textFile) {
	if len(t.detected) > 0 {
		j.noteFile("detected", fmt.Sprintf("%s: detected %s", t.name, strings.Join(t.detected, ", ")))
	}
}

func (j *job) reportReading(t *textFile) {
	done, total := t.in.Progress()
	j.progress("reading "+t.name, done, total, true)
}
