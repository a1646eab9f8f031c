package source

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
)

// maxZstdWindow is what the zstd tool accepts without a flag.
const maxZstdWindow = 128 << 20

// decompress chooses by the first bytes, whatever the file is called.
func (in *Input) decompress(raw io.Reader) (io.Reader, error) {
	magic, raw, err := peek(raw, 10)
	if err != nil {
		return nil, err
	}
	in.compressed = true
	switch {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		return gzip.NewReader(bufio.NewReaderSize(raw, headBytes))
	case bytes.HasPrefix(magic, []byte("BZh")) && bytes.HasSuffix(magic, []byte("1AY&SY")):
		return bzip2.NewReader(raw), nil
	case isZstd(magic):
		decoder, err := zstd.NewReader(raw, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxZstdWindow))
		if err != nil {
			return nil, err
		}
		in.closers = append(in.closers, decoder.Close)
		return decoder, nil
	}
	in.compressed = false
	return raw, nil
}

// isZstd accepts a frame, or the skippable frame that pzstd puts first.
func isZstd(magic []byte) bool {
	return bytes.HasPrefix(magic, []byte("\x28\xb5\x2f\xfd")) ||
		len(magic) >= 4 && magic[0]&0xf0 == 0x50 && string(magic[1:4]) == "\x2a\x4d\x18"
}

// Foreign names the format of content that cannot be read, with advice, or
// returns "".
func (in *Input) Foreign() (format, advice string) {
	const saveAsCSV = "Save the table as CSV or Parquet."
	for _, known := range []struct{ magic, format, advice string }{
		{"PK\x03\x04", "a zip archive or an Excel workbook", "Unpack it, or save the sheet as CSV."},
		{"\xd0\xcf\x11\xe0", "an Excel workbook", "Save the sheet as CSV."},
		{"\xfd7zXZ\x00", "compressed with xz", "Pipe it in: xz -dc FILE | bigfit ingest - -o STORE"},
		{"7z\xbc\xaf", "a 7-Zip archive", "Unpack it first."},
		{"ARROW1", "an Arrow file", saveAsCSV},
		{"SQLite format 3\x00", "an SQLite database", saveAsCSV},
		{"<stata_dta>", "a Stata file", saveAsCSV},
		{"$FL2", "an SPSS file", saveAsCSV},
		{"X\n\x00\x00\x00", "an R data file", saveAsCSV},
		{"RDX3\nX\n", "an R data file", saveAsCSV},
		{"%PDF-", "a PDF document", saveAsCSV},
	} {
		if bytes.HasPrefix(in.Head, []byte(known.magic)) {
			return known.format, known.advice
		}
	}
	return "", ""
}
