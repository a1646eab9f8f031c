package formula

import (
	"cmp"
	"fmt"

	"bigfit/internal/budget"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/lagged"
	"bigfit/internal/table"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/usage"
)

// Table is the rows that one formula reads, with the lagged columns that it makes from them.
type Table struct {
	table.Table
	Workspace

	described []expr.Column // nil unless it is part of a table, which then tells how its columns read
	madeUp    bool          // it is one series in order, whatever the lags' groups and the time, and no user has seen its rows
	lags      map[string]madeLag
	omitted   *omissions
}

// madeLag is where the columns of one call start.
type madeLag struct {
	*lagged.Columns
	first int
}

// Workspace is what sorting a table may use.
type Workspace struct {
	Budget     int64 // of the whole fit; 0 means 256 MiB
	ScratchDir string
	Progress   progress.Func
}

func (w Workspace) plan() budget.Plan {
	return budget.New(budget.Demand{Total: cmp.Or(w.Budget, budget.Default)})
}

// NewTable returns a Table, which must be closed.
func NewTable(rows table.Table, w Workspace) *Table { return &Table{Table: rows, Workspace: w} }

// Close drops the lagged columns.
func (t *Table) Close() {
	for _, made := range t.lags {
		made.Close()
	}
	t.lags = nil
}

func (t *Table) describe() (columns []expr.Column) {
	if t.described != nil {
		return t.described
	}
	for i := range t.Columns() {
		columns = append(columns, expr.ColumnOf(&t.Columns()[i], t.Rows()))
	}
	return columns
}

func (t *Table) readLagged(l *expr.Lag, column, block, lo int, dst []float64) error {
	made, found := t.lags[l.Key]
	if !found {
		return fmt.Errorf("%s has not been made for this table", l.At)
	}
	return made.Read(made.first+column, t.BlockStart(block)+int64(lo), dst)
}

// RowError is a fault in the data, at a row that it names.
type RowError struct{ error }

func (t *Table) rowErrorf(row int64, format string, args ...any) error {
	if t.madeUp {
		return usage.Errorf(format, args...)
	}
	return RowError{fmt.Errorf("row %d: %s", t.Origin(row)+1, fmt.Sprintf(format, args...))}
}
