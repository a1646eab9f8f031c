package ingest

import (
	"cmp"
	"io"
	"maps"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/text/encoding"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/source"
	"bigfit/internal/budget"
	"bigfit/internal/text/usage"
)

// Options adjust Run. What is left at its zero value is detected, for each file.
//
// The store remembers those that [colstore.Reading] lists, and Types. An append
// applies them, except where it gives its own, which then take their place.
type Options struct {
	// Format is csv (any delimited text), libsvm or parquet.
	Format string
	// Types declares columns, by name, as number, text, logical, date or timestamp.
	// A value that does not fit is an error, and so is a name that no column has.
	Types map[string]string
	// NA lists further spellings of a missing value.
	NA []string
	// KeepNA, if true, makes the text NA a level in a text column. Nil is false, or as remembered.
	KeepNA *bool
	// Sheet chooses a workbook's sheet, by its name or its number from 1.
	Sheet string
	// Member chooses files in a folder or an archive, by a name or a pattern such as *.csv.
	Member string

	// Append adds the rows to the store, which must exist.
	Append bool
	// Evolve lets a file add or lack columns, which are missing in the other rows, and
	// lets a stored column widen to text, or from dates to timestamps.
	Evolve bool
	// Overwrite replaces the store if it exists. It excludes Append, and with
	// neither an existing store is an error.
	Overwrite bool
	// AllowDuplicate takes a file whose content is already in the store or was
	// named earlier. Otherwise it is skipped, so that a run can safely be repeated.
	AllowDuplicate bool

	// Delimiter is one ASCII character, or comma, semicolon, tab, pipe or space.
	Delimiter string
	// Decimal is the decimal mark: "." or ",", or point or comma.
	Decimal string
	// Thousands is the separator of thousands: one of , . ' _ or space or none.
	Thousands string
	// Encoding is that of the text, such as utf-8, utf-16 or windows-1252.
	Encoding string
	// DateOrder is the order in a date such as 01/02/03: dmy, mdy or ymd.
	DateOrder string
	// NoHeader says that the first row is data. Columns are named V1, V2, ...
	NoHeader bool
	// Skip is the number of lines above the table. Nil detects it, and 0 skips none.
	Skip *int

	// Threads is how many goroutines parse; 0 is one for each core, up to 8. The
	// table is the same for any number.
	Threads int
	// Memory is the budget in bytes; 0 is 256 MiB. The table is the same for any.
	Memory int64

	// Expect is for rows that a fitted model will predict. It gives the kinds of the
	// model's inputs, as Types does, except that a column may be absent and that
	// Types and the store prevail. If it is not nil, a row of bare separators is kept
	// as missing values, so that predictions line up with the file.
	Expect map[string]colstore.Kind
	// Remembered is what a new store starts with, such as the options that a model's data were read with.
	Remembered colstore.Reading

	// Stdin is what the file "-" stands for; nil is os.Stdin. Run does not close it.
	Stdin io.Reader
	// Note, if not nil, is told what was detected, skipped or doubtful.
	Note func(string)
	// Progress, if not nil, hears that done of total are through a step. They
	// count bytes or rows, and total is 0 if it is unknown. Note and Progress are
	// called one at a time, but perhaps not on Run's goroutine.
	Progress func(step string, done, total int64, inBytes bool)
}

// Result says what Run stored.
type Result struct {
	Rows      int64    // added by this call
	TotalRows int64    // now in the store
	Columns   int      // in the store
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

	reading colstore.Reading // what the store will remember
	usual   cell.Set         // the remembered decimal mark, unless an option names one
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
	case s.Memory < 0:
		return nil, usage.Errorf("--memory: %d is negative\n  Give a size, such as 256MiB.", s.Memory)
	}
	s.Threads, s.Memory = cmp.Or(s.Threads, min(runtime.GOMAXPROCS(0), defaultThreads)), cmp.Or(s.Memory, budget.Default)
	for _, name := range slices.Sorted(maps.Keys(opt.Types)) {
		kind, ok := kindNames[strings.ToLower(opt.Types[name])]
		if !ok {
			return nil, usage.Errorf("--type: unknown kind %q for column %q\n  Use number, text, logical, date or timestamp.", opt.Types[name], name)
		}
		s.kinds[name] = kind
	}
	for _, name := range slices.Sorted(maps.Keys(opt.Expect)) {
		if kind := opt.Expect[name]; kind > colstore.SparseRow {
			return nil, usage.Errorf("Expect: column %q has the unknown %v\n  Use one of the kinds in package colstore.", name, kind)
		}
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

// firstMark is the decimal mark that the options name, or else the point. A sheet's numbers are written with it.
func (s *settings) firstMark() cell.Reading { return (s.readings & cell.Numbers).First() }

func (s *settings) missing() column.Missing {
	return column.Missing{Codes: s.reading.NA, KeepNA: s.reading.KeepNA}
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
