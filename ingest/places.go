package ingest

import (
	"fmt"
	"slices"
)

// at names a line, or a row of a file that has no lines.
func (f *inputFile) at(line int64) string {
	if f.byRow {
		return fmt.Sprintf("%s: row %d", f.name, line)
	}
	return fmt.Sprintf("%s:%d", f.name, line)
}

// A lineIndex finds the line of a row. It keeps the rows at which the difference
// between the two changes, but only the latest few.
type lineIndex []struct{ row, line int64 }

// add takes in a block that starts at the given row of the file.
func (x *lineIndex) add(first int64, rows int, lineOf func(row int32) int64) {
	const kept = 64
	if lineOf(int32(rows-1))-lineOf(0) == int64(rows-1) {
		rows = 1
	}
	for i := range int32(rows) {
		row, line := first+int64(i), lineOf(i)
		if n := len(*x); n == 0 || (*x)[n-1].line-(*x)[n-1].row != line-row {
			*x = append((*x)[max(0, n-kept):], struct{ row, line int64 }{row, line})
		}
	}
}

// atRow names the place of a row of the table, counted from the file's first.
func (f *inputFile) atRow(row int64) string {
	for _, known := range slices.Backward(f.lines) {
		if known.row <= row {
			return f.at(known.line + row - known.row)
		}
	}
	return fmt.Sprintf("%s: row %d", f.name, row+1)
}

func nulError(place string) error {
	return fmt.Errorf("%s: the line holds a NUL byte\n  A crash or a faulty export leaves those. Check the line; tr -d '\\000' removes them. Nothing was written.", place)
}
