package predict

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/internal/store/export"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// WriteCSV writes one line for each row of the table: the columns named in
// keep, then the prediction. raw leaves text that a spreadsheet would run as it is.
func WriteCSV(ctx context.Context, w io.Writer, p Predictor, table *colstore.Table, keep []string, raw bool) error {
	asked := p.asked()
	added := asked.columnNames()
	kept, err := findColumns(table, keep, added)
	if err != nil {
		return err
	}
	cells := export.NewCells(table, kept, raw)
	defer cells.Close()

	// The header waits for the first rows, so that an early error prints nothing.
	var text []byte
	for _, column := range kept {
		text = append(safetext.AppendCSV(text, table.Columns()[column].Name, raw), ',')
	}
	text = append(text, strings.Join(added, ",")+"\n"...)
	flush := func() error {
		_, err := w.Write(text)
		text = text[:0]
		return err
	}
	err = p.Run(ctx, table, func(chunk Chunk) error {
		if err := cells.Load(chunk.Block, chunk.Lo, chunk.Lo+len(chunk.Rows)); err != nil {
			return err
		}
		for i := range chunk.Rows {
			for k := range kept {
				text = append(cells.Append(text, k, i), ',')
			}
			text = asked.appendRow(text, &chunk.Rows[i])
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func (o *Options) columnNames() []string {
	names := []string{"prediction"}
	if o.StdError {
		names = append(names, "std.error")
	}
	if o.Interval != NoInterval {
		names = append(names, "lower", "upper")
	}
	if o.Residual != NoResidual {
		names = append(names, "residual")
	}
	return names
}

func (o *Options) appendRow(text []byte, row *Row) []byte {
	text = number.AppendCSV(text, row.Value)
	if o.StdError {
		text = number.AppendCSV(append(text, ','), row.StdError)
	}
	if o.Interval != NoInterval {
		text = number.AppendCSV(append(text, ','), row.Low)
		text = number.AppendCSV(append(text, ','), row.High)
	}
	if o.Residual != NoResidual {
		text = number.AppendCSV(append(text, ','), row.Residual)
	}
	return append(text, '\n')
}

// findColumns looks up each list of names, first as one name with commas in it.
func findColumns(table *colstore.Table, lists, reserved []string) ([]int, error) {
	var names []string
	for _, column := range table.Columns() {
		names = append(names, column.Name)
	}
	var found []int
	for _, list := range lists {
		wanted := []string{list}
		if !slices.Contains(names, list) {
			wanted = strings.Split(list, ",")
		}
		for _, name := range wanted {
			name = strings.TrimSpace(name)
			column := slices.Index(names, name)
			switch {
			case column < 0:
				return nil, unknownColumn(name, names)
			case slices.Contains(names[column+1:], name):
				return nil, fmt.Errorf("--keep: the data have two columns called %q\n  Rename one of them.", name)
			case slices.Contains(reserved, name):
				return nil, usage.Errorf("--keep: the output has its own column %q\n  Rename the one in the data, or leave it out.", name)
			}
			found = append(found, column)
		}
	}
	return found, nil
}

func unknownColumn(name string, names []string) error {
	advice := "Give names from the header of the data, with commas between them."
	if closest, ok := suggest.Closest(name, names); ok {
		advice = fmt.Sprintf("Did you mean %q?", closest)
	}
	return usage.Errorf("--keep: the data have no column %q\n  %s", name, advice)
}
