package ingest

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/internal/store/format"
	"bigfit/internal/text/safetext"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// A tableColumn is a column of the table being written, and all that is known
// of it so far.
type tableColumn struct {
	name     string
	kind     colstore.Kind
	fixedBy  authority       // what fixed kind in advance, if anything
	declared bool            // by --type, now or when the store was made
	stored   *format.Summary // when appending
	earlier  cell.Set        // readings that earlier appends proved

	current tally  // of the file being read
	total   totals // of the files before it
	parts   []part // one for each of those
}

// An authority can fix a column's kind before its values are read.
type authority uint8

const (
	byValues authority = iota
	byFlag
	byStore
	byModel
)

// absent marks a column of row names that a file does not have.
const absent = -1

// A binding ties one file's columns to the table's.
type binding struct {
	file  *inputFile
	from  []int // for each column of the table, the file's column
	specs []column.Spec
}

// adoptStore takes the columns and the digests from a store that is appended to.
func (j *job) adoptStore() error {
	base := j.writer.Base()
	if base == nil {
		return nil
	}
	for _, added := range base.History.Appends {
		for _, file := range added.Files {
			j.remember(file.Digest, fmt.Sprintf("%q, added to the store on %s", file.Name, added.Time.Format("2006-01-02 15:04 MST")))
		}
	}
	j.origin = "the store " + safetext.Terminal(j.store)
	for _, stored := range base.History.Columns {
		col := &tableColumn{name: stored.Name, kind: colstore.Kind(stored.Kind), stored: &stored}
		if col.readNote(stored.Note); stored.Missing < base.Layout.Rows || col.declared {
			col.fixedBy = byStore
		}
		j.columns = append(j.columns, col)
	}
	return j.applyTypes()
}

// applyTypes fixes the kinds that the caller named.
func (j *job) applyTypes() error {
	names := j.names()
	for _, name := range slices.Sorted(maps.Keys(j.kinds)) {
		if !slices.Contains(names, name) {
			advice := "Its columns are " + quotedList(names) + "."
			if near, ok := suggest.Closest(name, names); ok {
				advice = fmt.Sprintf("Did you mean %q?", near)
			}
			return usage.Errorf("--type: %s has no column %q\n  %s", j.origin, name, advice)
		}
	}
	for _, col := range j.columns {
		if kind, ok := j.kinds[col.name]; ok {
			if col.fixedBy == byStore && kind != col.kind {
				return fmt.Errorf("--type: column %q is %s in %s, not %s\n  An append cannot change a type. Ingest all the files again with --overwrite.", col.name, col.kind, j.origin, kind)
			}
			col.kind, col.fixedBy, col.declared = kind, byFlag, true
		} else if kind, ok := j.Expect[col.name]; ok && col.fixedBy == byValues {
			col.kind, col.fixedBy, col.declared = kind, byModel, true
		}
	}
	return nil
}

func (j *job) names() []string {
	names := make([]string, len(j.columns))
	for c, col := range j.columns {
		names[c] = col.name
	}
	return names
}

// bind matches a file's columns with the table's by name; repeated names match
// in order. The first file of a new store defines the table.
func (j *job) bind(file *inputFile, names []string) (*binding, error) {
	if err := j.recodeNames(file, names); err != nil {
		return nil, err
	}
	if j.columns == nil {
		j.origin = file.name
		for _, name := range names {
			j.columns = append(j.columns, &tableColumn{name: name})
		}
		if err := j.applyTypes(); err != nil {
			return nil, err
		}
	}
	places := map[string][]int{}
	for i, name := range names {
		places[name] = append(places[name], i)
	}
	b := &binding{file: file, from: make([]int, len(j.columns)), specs: make([]column.Spec, len(j.columns))}
	var missing, extra []string
	for c, col := range j.columns {
		if b.from[c], b.specs[c] = absent, j.specOf(col); len(places[col.name]) > 0 {
			b.from[c], places[col.name] = places[col.name][0], places[col.name][1:]
		} else if col.name != "" {
			missing = append(missing, col.name)
		}
		col.current = tally{correct: cell.All}
	}
	for i, name := range names {
		if name != "" && slices.Contains(places[name], i) {
			extra = append(extra, name)
		}
	}
	if len(missing)+len(extra) > 0 {
		return nil, j.mismatchError(file, missing, extra)
	}
	if len(places[""]) > 0 {
		j.note(fmt.Sprintf("%s: its row names are left out, since %s has none", file.name, j.origin))
	}
	return b, j.checkSparse(b)
}

func (j *job) recodeNames(file *inputFile, names []string) error {
	for i, name := range names {
		if utf8.ValidString(name) {
			continue
		}
		if j.encoding != nil {
			return j.notUTF8Error(file.name + ": the header")
		}
		names[i], file.recoded = string(column.FromWindows1252([]byte(name))), true
	}
	return nil
}

func (j *job) notUTF8Error(place string) error {
	return fmt.Errorf("%s has bytes that are not valid in --encoding %s\n  Name the right encoding, or leave the flag out.", place, j.Encoding)
}

// checkSparse refuses to mix LIBSVM's features with an ordinary column.
func (j *job) checkSparse(b *binding) error {
	for _, col := range j.columns {
		if col.kind == colstore.SparseRow && !b.file.sparse {
			return fmt.Errorf("%s: column %q must hold sparse rows\n  Give a LIBSVM file, with --format libsvm if it was not recognised.", b.file.name, col.name)
		}
	}
	return nil
}

func (j *job) mismatchError(file *inputFile, missing, extra []string) error {
	var faults []string
	if len(missing) > 0 {
		faults = append(faults, "it lacks "+quotedList(missing))
	}
	if len(extra) > 0 {
		faults = append(faults, "it also has "+quotedList(extra))
	}
	return fmt.Errorf("%s: the columns differ from those of %s: %s\n  Every file needs the same columns, in any order. Nothing was changed.",
		file.name, j.origin, strings.Join(faults, "; "))
}

// readingsOf gives the readings that produce each kind.
var readingsOf = map[colstore.Kind]cell.Set{
	colstore.Number: cell.Numbers, colstore.Logical: cell.Logicals, colstore.Date: cell.Dates, colstore.Timestamp: cell.Dates,
}

func (j *job) specOf(col *tableColumn) column.Spec {
	spec := column.Spec{Allowed: j.readings, Rules: cell.Rules{Thousands: j.thousands, Declared: col.declared}}
	if col.fixedBy == byValues {
		return spec
	}
	spec.Text, spec.Seconds, spec.Days = col.kind == colstore.Text, col.kind == colstore.Timestamp, col.kind == colstore.Date
	if !spec.Text || col.declared {
		spec.Allowed &= readingsOf[col.kind]
	}
	return spec
}

// A column's note in the store tells later appends what was declared or proved.
const declaredNote = "declared"

var readingNotes = [cell.Readings]string{
	cell.Point: "decimal point", cell.Comma: "decimal comma", cell.Logical: "logical",
	cell.DayFirst: "day first", cell.MonthFirst: "month first", cell.YearFirst: "year first",
}

func (col *tableColumn) readNote(note string) {
	for word := range strings.SplitSeq(note, ", ") {
		col.declared = col.declared || word == declaredNote
		if r := slices.Index(readingNotes[:], word); r >= 0 {
			col.earlier |= cell.Reading(r).Set()
		}
	}
}

func (col *tableColumn) writeNote() string {
	var words []string
	if col.declared {
		words = append(words, declaredNote)
	}
	for r := range cell.Readings {
		if (col.earlier | col.total.proved).Has(r) && readingsOf[col.kind].Has(r) && r != cell.Logical {
			words = append(words, readingNotes[r])
		}
	}
	return strings.Join(words, ", ")
}
