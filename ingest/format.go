package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"bigfit/ingest/internal/libsvm"
	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/split"
	"bigfit/internal/text/usage"
)

// read works out a file's format and writes its rows.
func (j *job) read(file *inputFile, in *source.Input) error {
	if j.Format == formatParquet || j.Format == "" && isParquet(in.Head) {
		return j.readParquet(file, in)
	}
	if format, advice := in.Foreign(); format != "" {
		return fmt.Errorf("%s: is %s, which cannot be read directly\n  %s", in.Name, format, advice)
	}
	text, err := j.openText(file, in)
	if err != nil {
		return err
	}
	switch suffix := formatOfName(file.Name); {
	case libsvm.IsExport(text.sample()) && len(j.kinds) == 0 && !j.NoHeader:
		text.discardLine()
		return j.readLIBSVM(text, true)
	case j.Format == formatLIBSVM:
		return j.readLIBSVM(text, false)
	case j.Format == "" && suffix == formatParquet:
		return fmt.Errorf("%s: is not a Parquet file, in spite of its name\n  If it is text, give --format csv.", in.Name)
	case j.Format == "" && (suffix == formatLIBSVM || libsvm.Resembles(text.sample())):
		text.detected = append(text.detected, "the LIBSVM format")
		return j.readLIBSVM(text, false)
	}
	return j.readDelimited(text)
}

// isParquet looks past the magic word, which a column name could start with, for
// the binary header that follows it.
func isParquet(head []byte) bool {
	return len(head) > 4 && string(head[:4]) == "PAR1" && bytes.IndexByte(head, 0) >= 0
}

func formatOfName(path string) string {
	name := strings.ToLower(path)
	for _, suffix := range []string{".gz", ".zst", ".zstd", ".bz2"} {
		name = strings.TrimSuffix(name, suffix)
	}
	switch filepath.Ext(name) {
	case ".parquet":
		return formatParquet
	case ".libsvm", ".svm", ".svmlight":
		return formatLIBSVM
	}
	return ""
}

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
	rest, encoding, err := in.Text(j.encoding)
	if err != nil {
		return nil, err
	}
	t := &textFile{inputFile: file, in: in, rest: rest, line: 1}
	if encoding != "" {
		t.detected = append(t.detected, encoding)
	}
	for {
		if err := t.readAhead(); err != nil {
			return nil, err
		}
		if j.Skip == nil || t.line > int64(*j.Skip) {
			break
		}
		if len(t.ahead) == 0 {
			return nil, usage.Errorf("%s: has fewer than the %d lines to skip\n  Lower --skip.", file.name, *j.Skip)
		}
		for keep := len(t.ahead) - len(t.sample()); len(t.ahead) > keep && t.line <= int64(*j.Skip); {
			t.discardLine()
		}
	}
	if len(bytes.TrimSpace(t.ahead)) == 0 && t.atEnd {
		return nil, t.emptyError()
	}
	return t, nil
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
		if i := bytes.IndexByte(t.ahead, 0); filled == 0 && i >= 0 && i < 1024 && t.line == 1 {
			return fmt.Errorf("%s: holds NUL bytes, so it is not CSV or LIBSVM text\n  Check the file. If it is text in a wide encoding, name that with --encoding.", t.name)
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
	t.discard(len(t.ahead) - len(rest))
}

func (t *textFile) discard(n int) {
	t.line += int64(split.Lines(t.ahead[:n]))
	t.ahead = t.ahead[n:]
}

// lineBytes returns the mean length of the lines read ahead.
func (t *textFile) lineBytes() int { return len(t.sample())/max(1, split.Lines(t.sample())) + 1 }

// at names a line, or a row of a file that has no lines.
func (f *inputFile) at(line int64) string {
	if f.byRow {
		return fmt.Sprintf("%s: row %d", f.name, line)
	}
	return fmt.Sprintf("%s:%d", f.name, line)
}

func (j *job) noteDetected(t *textFile) {
	if len(t.detected) > 0 {
		j.note(fmt.Sprintf("%s: detected %s", t.name, strings.Join(t.detected, ", ")))
	}
}
