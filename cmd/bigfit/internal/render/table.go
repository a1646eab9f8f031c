// Package render writes models and stores as text, JSON and CSV.
//
// Output is streamed, so a million coefficients cost no more memory than ten.
// In text and JSON, what came from a user's data is made safe for a terminal.
package render

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"strings"

	"github.com/rivo/uniseg"

	"bigfit/internal/text/safetext"
)

const (
	digits   = 5  // significant ones, in text
	maxWidth = 60 // one long name must not push every figure off the screen
)

// buffered runs write on a buffer over w, and returns the first error in writing.
func buffered(w io.Writer, write func(*bufio.Writer)) error {
	out := bufio.NewWriterSize(w, 64<<10)
	write(out)
	return out.Flush()
}

// Row is a line of a table. The Remark, if any, follows the last of its cells.
type Row struct {
	Cells  []string
	Remark string
}

// column knows how wide its cells are. Figures line up on their decimal point.
type column struct {
	heading       string
	figures       bool
	before, after int
}

func textColumn(heading string) column { return column{heading: heading} }

func figureColumns(headings ...string) []column {
	columns := make([]column, len(headings))
	for k, heading := range headings {
		columns[k] = column{heading: heading, figures: true}
	}
	return columns
}

func (c *column) split(cell string) (before, after int) {
	if !c.figures {
		return 0, uniseg.StringWidth(cell)
	}
	if point := strings.IndexByte(cell, '.'); point >= 0 {
		return point, len(cell) - point
	}
	return len(cell), 0
}

func (c *column) width() int { return max(c.before+c.after, len(c.heading)) }

// writeTable goes through rows twice: to measure them, and to write them.
func writeTable(out *bufio.Writer, columns []column, rows iter.Seq[Row]) {
	for row := range rows {
		for k, cell := range row.Cells {
			c := &columns[k]
			before, after := c.split(safetext.Terminal(cell))
			c.before, c.after = max(c.before, before), max(c.after, min(after, maxWidth))
		}
	}
	var line []byte
	for _, c := range columns {
		if c.figures {
			line = fmt.Appendf(line, "%*s  ", c.width(), c.heading)
		} else {
			line = fmt.Appendf(line, "%-*s  ", c.width(), c.heading)
		}
	}
	fmt.Fprintln(out, strings.TrimRight(string(line), " "))
	for row := range rows {
		line = line[:0]
		for k, cell := range row.Cells {
			line = columns[k].append(line, safetext.Terminal(cell))
		}
		line = append(line, safetext.Terminal(row.Remark)...)
		if _, err := fmt.Fprintln(out, strings.TrimRight(string(line), " ")); err != nil {
			return
		}
	}
}

func (c *column) append(line []byte, cell string) []byte {
	before, after := c.split(cell)
	left, right := 0, c.width()-after
	if c.figures {
		left, right = c.width()-c.after-before, c.after-after
	}
	return fmt.Appendf(line, "%*s%s%*s  ", left, "", cell, max(right, 0), "")
}

// Fact is a labelled statement.
type Fact struct{ Label, Value string }

type facts []Fact

func (f *facts) addf(label, format string, args ...any) {
	*f = append(*f, Fact{label, fmt.Sprintf(format, args...)})
}

// addIf adds a fact unless its value is empty.
func (f *facts) addIf(label, value string) {
	if value != "" {
		*f = append(*f, Fact{label, value})
	}
}

func writeFacts(out *bufio.Writer, list []Fact) {
	width := 0
	for _, fact := range list {
		width = max(width, len(fact.Label)+1)
	}
	for _, fact := range list {
		label := fact.Label
		if label != "" {
			label += ":"
		}
		fmt.Fprintf(out, "%-*s  %s\n", width, label, safetext.Terminal(fact.Value))
	}
}
