package ingest

import (
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/container"
	"bigfit/ingest/internal/dialect"
	"bigfit/internal/store"
)

// evolveColumns deals with a file whose columns are not the table's.
func (j *job) evolveColumns(file *inputFile, missing, extra []string, overlaps bool) error {
	var faults []string
	if len(missing) > 0 {
		faults = append(faults, "it lacks "+quotedList(missing))
	}
	if len(extra) > 0 {
		faults = append(faults, "it also has "+quotedList(extra))
	}
	advice := "Every file needs the same columns, in any order, unless ingest is given --evolve."
	switch {
	case !overlaps:
		advice = "They have none in common, so --evolve cannot join them. Check that this is the right file."
	case len(j.columns)+len(extra) > dialect.MaxColumns:
		advice = fmt.Sprintf("Together they are more than the limit of %d.", dialect.MaxColumns)
	case j.Evolve:
		j.noteEvolved(file, missing, extra)
		return j.addColumns(extra)
	}
	return fmt.Errorf("%s: %w from those of %s: %s\n  %s Nothing was changed.", file.name, container.ErrUnlike, j.origin, strings.Join(faults, "; "), advice)
}

func (j *job) noteEvolved(file *inputFile, missing, extra []string) {
	if len(extra) > 0 {
		j.noteFile("adds", fmt.Sprintf("%s: adds %s, missing in the earlier rows", file.name, quotedList(extra)))
	}
	if len(missing) > 0 {
		text := fmt.Sprintf("warning: %s: lacks %s, so a model that needs that leaves its rows out.", file.name, quotedList(missing))
		if len(extra) > 0 {
			text += " If a column was renamed, undo this and restore its name."
		}
		j.noteFile("lacks", text)
	}
}

// widenedKind returns the narrowest kind that holds both the stored values and the new.
func (col *tableColumn) widenedKind() colstore.Kind {
	switch {
	case !col.everywhere(readingsOf[col.kind]):
		return colstore.Text
	case col.kind == colstore.Date && col.total.traits&column.Timed != 0:
		return colstore.Timestamp
	}
	return col.kind
}

// evolveStore brings the rows that were in the store into line with the settled columns.
func (j *job) evolveStore(columns []store.Column) error {
	if !j.Evolve || j.writer.Base() == nil {
		return nil
	}
	return j.writer.Evolve(columns, func(done, total int64) error {
		j.progress("changing the stored columns", done, total, false)
		return j.ctx.Err()
	})
}

func (j *job) noteWidened() {
	var warnings []string
	for _, col := range j.columns {
		// A column that had no values takes any kind, which is no widening.
		if col.stored == nil || colstore.Kind(col.stored.Kind) == col.kind || col.stored.Missing == j.writer.Base().Layout.Rows {
			continue
		}
		was := colstore.Kind(col.stored.Kind)
		text := fmt.Sprintf("column %q is widened from %s to %s", col.name, was, col.kind)
		if stray := col.total.strays[slices.Index(families[:], readingsOf[was])]; stray != nil && col.fixedBy == byStoreOrWider {
			text = fmt.Sprintf("%s: %s because of %q", stray.place(), text, stray.value)
		}
		warnings = append(warnings, text+". If that is a mistake, bigfit undo takes it back.")
	}
	j.warn(warnings)
}
