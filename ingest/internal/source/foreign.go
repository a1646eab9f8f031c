package source

import (
	"bytes"

	"bigfit/internal/store/format"
)

// Foreign names the format of content that cannot be read, with advice, or
// returns "".
func (in *Input) Foreign() (what, advice string) {
	const saveAsCSV = "Save the table as CSV or Parquet."
	for _, known := range []struct{ magic, what, advice string }{
		{"\xd0\xcf\x11\xe0", "an Excel workbook in the old .xls format, or one encrypted with a password", "Save it as .xlsx or CSV, with no password."},
		{gzipMagic, "compressed twice", "Pipe it in: gzip -dc FILE | bigfit ingest - -o STORE"},
		{"\x04\x22\x4d\x18", "compressed with lz4", "Pipe it in: lz4 -dc FILE | bigfit ingest - -o STORE"},
		{"Rar!\x1a\x07", "a RAR archive", "Unpack it first."},
		{format.Magic, "a store", "Fit it as it is, or pipe bigfit export --raw into bigfit ingest -."},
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
			return known.what, known.advice
		}
	}
	return "", ""
}
