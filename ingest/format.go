package ingest

import (
	"bytes"
	"fmt"
	"strings"
	"unicode"

	"bigfit/ingest/internal/libsvm"
	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/split"
	"bigfit/internal/store/frame"
)

// read works out a file's format and writes its rows.
func (j *job) read(file *inputFile, in *source.Input) error {
	if file.sheet {
		text, err := j.openText(file, in)
		if err != nil {
			return err
		}
		return j.readDelimited(text)
	}
	if bytes.HasPrefix(in.Head, []byte(frame.Magic)) {
		return j.readFrame(file, in)
	}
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
	return (bytes.HasPrefix(head, []byte("PAR1")) || bytes.HasPrefix(head, []byte("PARE"))) && bytes.IndexByte(head, 0) >= 0 &&
		bytes.ContainsFunc(head[:min(len(head), 16)], unicode.IsControl)
}

func formatOfName(path string) string {
	switch source.Extension(path) {
	case ".parquet":
		return formatParquet
	case ".libsvm", ".svm", ".svmlight":
		return formatLIBSVM
	}
	return ""
}

// isBinary tells text with a stray NUL, or a run of them, from what is no text at all.
func isBinary(head []byte) bool {
	const sampleBytes, strays = 1024, 4
	head = head[:min(len(head), sampleBytes)]
	controls, nuls := 0, 0
	for i, c := range head {
		switch {
		case c == 0 && i > 0 && head[i-1] == 0:
		case c == 0:
			nuls++
		case c < ' ' && !strings.ContainsRune("\t\n\r\f", rune(c)):
			controls++
		}
	}
	return nuls > 0 && (controls > strays || nuls > strays && nuls > split.Lines(head)*strays || head[0] == 0 && split.Lines(head) == 0)
}
