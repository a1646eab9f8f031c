package ingest

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/internal/store"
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
	byStoreOrWider // under Evolve
	byModel
)

// adoptStore takes the options, the columns and the digests from a store that is appended to.
func (j *job) adoptStore() error {
	base := j.writer.Base()
	if base == nil {
		return j.recall(j.Remembered, "the model")
	}
	if err := j.recall(j.writer.Reading, "the store"); err != nil {
		return err
	}
	for _, added := range base.History.Appends {
		for _, file := range added.Files {
			j.contents.add(file.Digest, fmt.Sprintf("%q, added to the store on %s", file.Name, added.Time.Format("2006-01-02 15:04 MST")))
		}
	}
	j.origin = "the store " + safetext.Terminal(j.store)
	for _, stored := range base.History.Columns {
		col := &tableColumn{name: stored.Name, kind: colstore.Kind(stored.Kind), stored: &stored}
		switch col.readNote(&stored); {
		case stored.Missing == base.Layout.Rows && !col.declared:
		case j.Evolve && !col.declared && store.Widens(col.kind, colstore.Text):
			col.fixedBy = byStoreOrWider
		default:
			col.fixedBy = byStore
		}
		if err := j.addColumn(col); err != nil {
			return err
		}
	}
	return j.checkTypeNames(false)
}

// addColumn adds a column to the table, with the kind that the caller named for it, if any.
func (j *job) addColumn(col *tableColumn) error {
	j.columns = append(j.columns, col)
	kind, named := j.kinds[col.name]
	if !named {
		if kind, ok := j.Expect[col.name]; ok && col.fixedBy == byValues {
			col.kind, col.fixedBy, col.declared = kind, byModel, true
		}
		return nil
	}
	if col.fixedBy != byValues && kind != col.kind && (!j.Evolve || !store.Widens(col.kind, kind)) {
		advice := "An append cannot change it so. Ingest all the files again with --overwrite."
		if store.Widens(col.kind, kind) {
			advice = "To widen it, add --evolve."
		}
		return fmt.Errorf("--type: column %q is %s in %s, not %s\n  %s", col.name, col.kind, j.origin, kind, advice)
	}
	col.kind, col.fixedBy, col.declared = kind, byFlag, true
	return nil
}

// checkTypeNames refuses a type for a column that does not exist. Under Evolve that waits for the last file.
func (j *job) checkTypeNames(last bool) error {
	if j.Evolve != last {
		return nil
	}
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
	return nil
}

func (j *job) names() []string {
	names := make([]string, len(j.columns))
	for c, col := range j.columns {
		names[c] = col.name
	}
	return names
}

// readingsOf gives the readings that produce each kind.
var readingsOf = map[colstore.Kind]cell.Set{
	colstore.Number: cell.Numbers, colstore.Logical: cell.Logicals, colstore.Date: cell.Dates, colstore.Timestamp: cell.Dates,
}

func (j *job) specOf(col *tableColumn) column.Spec {
	spec := column.Spec{Allowed: j.readings, Rules: cell.Rules{Thousands: j.thousands, Declared: col.declared}, Now: float64(j.started.Unix())}
	if col.fixedBy == byValues {
		return spec
	}
	spec.Text, spec.Seconds, spec.Days = col.kind == colstore.Text, col.kind == colstore.Timestamp, col.kind == colstore.Date
	if spec.Days && col.fixedBy == byStoreOrWider {
		spec.Days, spec.Dated = false, true
	}
	if !spec.Text || col.declared {
		spec.Allowed &= readingsOf[col.kind]
	}
	return spec
}

// A column's note in the store tells later appends what was declared or proved.
var readingNotes = [cell.Readings]string{
	cell.Point: "decimal point", cell.Comma: "decimal comma", cell.Logical: "logical",
	cell.DayFirst: "day first", cell.MonthFirst: "month first", cell.YearFirst: "year first",
}

func (col *tableColumn) readNote(stored *format.Summary) {
	col.declared = stored.Declared()
	for word := range strings.SplitSeq(stored.Note, format.NoteSeparator) {
		if r := slices.Index(readingNotes[:], word); r >= 0 {
			col.earlier |= cell.Reading(r).Set()
		}
	}
}

func (col *tableColumn) writeNote() string {
	var words []string
	if col.declared {
		words = append(words, format.DeclaredNote)
	}
	for r := range cell.Readings {
		if (col.earlier | col.total.proved).Has(r) && readingsOf[col.kind].Has(r) && r != cell.Logical {
			words = append(words, readingNotes[r])
		}
	}
	return strings.Join(words, format.NoteSeparator)
}
