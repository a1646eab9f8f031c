// Package page makes the tables and plots of the manual, and puts them in place.
package page

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// None fills a cell that has no figure.
const None = "–"

// Below smallestPlain and from largestPlain, a number is shorter with an exponent.
const smallestPlain, largestPlain = 1e-4, 1e9

// Table is a table of results.
type Table struct {
	rows  [][]string
	label string // the first cell of the last row
}

// NewTable returns a table with the given column headings.
func NewTable(headings ...string) *Table { return &Table{rows: [][]string{headings}} }

// Add adds a row, which may be short. Floats are shown by Number and integers
// by Count. A first cell that repeats the one above is left blank.
func (t *Table) Add(cells ...any) {
	row := make([]string, len(t.rows[0]))
	for j, cell := range cells {
		switch cell := cell.(type) {
		case float64:
			row[j] = Number(cell)
		case int:
			row[j] = Count(int64(cell))
		case int64:
			row[j] = Count(cell)
		default:
			row[j] = fmt.Sprint(cell)
		}
	}
	if row[0] == t.label {
		row[0] = ""
	} else {
		t.label = row[0]
	}
	t.rows = append(t.rows, row)
}

// Markdown returns the table as a page holds it, without padding.
func (t *Table) Markdown() string {
	var lines []string
	for _, row := range t.rows {
		lines = append(lines, strings.ReplaceAll("| "+strings.Join(row, " | ")+" |", "  ", " "))
	}
	return strings.Join(slices.Insert(lines, 1, strings.Repeat("|---", len(t.rows[0]))+"|"), "\n")
}

// String returns the table padded for a terminal.
func (t *Table) String() string {
	widths := make([]int, len(t.rows[0]))
	for _, row := range t.rows {
		for j, cell := range row {
			widths[j] = max(widths[j], 3, utf8.RuneCountInString(cell))
		}
	}
	rule := make([]string, len(widths))
	for j, width := range widths {
		rule[j] = strings.Repeat("-", width)
	}
	var lines []string
	for _, row := range slices.Concat(t.rows[:1], [][]string{rule}, t.rows[1:]) {
		line := "|"
		for j, cell := range row {
			line += fmt.Sprintf(" %-*s |", widths[j], cell)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "\n")
}

// Number shows three significant digits, or all the whole ones. NaN is None.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x):
		return None
	case math.IsInf(x, 0):
		return "∞"
	case size == 0:
		return "0"
	case size < smallestPlain || size >= largestPlain:
		return strconv.FormatFloat(x, 'e', 1, 64)
	case size >= 99.95:
		return Count(int64(math.Round(x)))
	}
	return fmt.Sprintf("%#.3g", x)
}

// Count shows an integer with thousands separators.
func Count(n int64) string { return message.NewPrinter(language.English).Sprint(n) }

// Percent shows a share to one decimal. NaN is None.
func Percent(share float64) string {
	if math.IsNaN(share) {
		return None
	}
	return fmt.Sprintf("%.1f%%", 100*share)
}
