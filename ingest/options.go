package ingest

import (
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/source"
	"bigfit/internal/text/usage"
)

// Options adjust Run. Whatever is left at its zero value is detected.
type Options struct {
	Format string            // csv, libsvm or parquet
	Types  map[string]string // by column: number, text, logical, date or timestamp
	NA     []string          // further spellings of a missing value

	Append         bool // add to the store's table
	Overwrite      bool // replace an existing store
	AllowDuplicate bool // take content that the store already has

	Delimiter string // one character, or comma, semicolon, tab, pipe or space
	Decimal   string // . or , (or point, comma)
	Thousands string // the separator, or none
	Encoding  string // such as utf-8 or windows-1252
	DateOrder string // dmy, mdy or ymd
	NoHeader  bool   // the first row is data; columns are named V1, V2, ...
	Skip      *int   // lines before the table

	Threads int // 0 means every core, up to 8

	// Expect names columns that, where present, must be read as the given kind.
	// If it is not nil, a row of bare separators is kept as missing values.
	Expect map[string]colstore.Kind

	Stdin io.Reader    // read for the file "-"; nil means os.Stdin
	Note  func(string) // told what was detected, skipped or doubtful; may be nil
	// Progress, if not nil, hears that done of total are through a step. They
	// count bytes or rows, and total is 0 if it is unknown.
	Progress func(step string, done, total int64, inBytes bool)
}

// Result says what Run stored.
type Result struct {
	Rows      int64 // added by this call
	TotalRows int64
	Columns   int
	Skipped   []string // files that added nothing: duplicates, or a header alone
	Bytes     int64    // size of the store
}

const (
	formatCSV     = "csv"
	formatLIBSVM  = "libsvm"
	formatParquet = "parquet"

	defaultThreads = 8
)

// settings are Options, checked and parsed.
type settings struct {
	Options
	kinds     map[string]colstore.Kind
	delimiter byte
	encoding  encoding.Encoding
	readings  cell.Set
	thousands []string
}

var (
	kindNames = map[string]colstore.Kind{
		"number": colstore.Number, "text": colstore.Text, "logical": colstore.Logical,
		"date": colstore.Date, "timestamp": colstore.Timestamp,
	}
	characterNames = map[string]string{
		"comma": ",", "semicolon": ";", "tab": "\t", `\t`: "\t", "pipe": "|", "space": " ", "point": ".", "dot": ".",
	}
	dateOrders = map[string]cell.Set{
		"": cell.Dates, "dmy": cell.DayFirst.Set(), "mdy": cell.MonthFirst.Set(), "ymd": cell.YearFirst.Set(),
	}
)

func newSettings(opt Options) (*settings, error) {
	s := &settings{Options: opt, kinds: map[string]colstore.Kind{}}
	s.Format = strings.ToLower(s.Format)
	switch {
	case !slices.Contains([]string{"", formatCSV, formatLIBSVM, formatParquet}, s.Format):
		return nil, usage.Errorf("--format: unknown format %q\n  Use csv, libsvm or parquet.", opt.Format)
	case s.Append && s.Overwrite:
		return nil, usage.Errorf("--append and --overwrite cannot be used together\n  Choose one.")
	case s.Threads < 0:
		return nil, usage.Errorf("--threads: %d is negative\n  Use 0 for every core, or a count.", s.Threads)
	case s.Skip != nil && *s.Skip < 0:
		return nil, usage.Errorf("--skip: %d is negative\n  Give the number of lines above the header.", *s.Skip)
	case s.Threads == 0:
		s.Threads = min(runtime.GOMAXPROCS(0), defaultThreads)
	}
	for _, name := range slices.Sorted(maps.Keys(opt.Types)) {
		kind, ok := kindNames[strings.ToLower(opt.Types[name])]
		if !ok {
			return nil, usage.Errorf("--type: unknown kind %q for column %q\n  Use number, text, logical, date or timestamp.", opt.Types[name], name)
		}
		s.kinds[name] = kind
	}
	if delimiter := character(s.Delimiter); delimiter != "" {
		if len(delimiter) > 1 || !dialect.CanDelimit(delimiter[0]) {
			return nil, usage.Errorf("--delimiter: %q cannot separate fields\n  Give one ASCII character, or comma, semicolon, tab, pipe or space.", s.Delimiter)
		}
		s.delimiter = delimiter[0]
	}
	var err error
	if s.encoding, err = source.Encoding(s.Encoding); err != nil {
		return nil, err
	}
	return s, s.parseReadings()
}

// character translates the name of a character, and leaves anything else.
func character(name string) string {
	if c, ok := characterNames[strings.ToLower(name)]; ok {
		return c
	}
	return name
}

func (s *settings) parseReadings() error {
	dates, ok := dateOrders[strings.ToLower(s.DateOrder)]
	if !ok {
		return usage.Errorf("--date-order: unknown order %q\n  Use dmy, mdy or ymd.", s.DateOrder)
	}
	numbers, ok := map[string]cell.Set{"": cell.Numbers, ".": cell.Point.Set(), ",": cell.Comma.Set()}[character(s.Decimal)]
	if !ok {
		return usage.Errorf("--decimal: %q is not a decimal mark\n  Use . or ,", s.Decimal)
	}
	switch thousands := character(s.Thousands); thousands {
	case "":
		s.thousands = cell.UsualThousands
	case "none":
	case ",":
		s.thousands, numbers = []string{thousands}, numbers&cell.Point.Set()
	case ".":
		s.thousands, numbers = []string{thousands}, numbers&cell.Comma.Set()
	case " ":
		s.thousands = []string{" ", "\u00a0", "\u202f", "\u2009"}
	default:
		if thousands != "_" && !slices.Contains(cell.UsualThousands, thousands) {
			return usage.Errorf("--thousands: %q is not a thousands separator\n  Use , . ' _ space or none.", s.Thousands)
		}
		s.thousands = []string{thousands}
	}
	if numbers == 0 {
		return usage.Errorf("--decimal and --thousands name the same character\n  Change one of them.")
	}
	s.readings = numbers | cell.Logicals | dates
	return nil
}

// progress reports a step's advance, if anyone listens.
func (s *settings) progress(step string, done, total int64, inBytes bool) {
	if s.Progress != nil {
		s.Progress(step, done, total, inBytes)
	}
}

// note passes a remark on, if anyone listens.
func (s *settings) note(text string) {
	if s.Note != nil {
		s.Note(text)
	}
}
