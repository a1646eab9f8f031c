//go:build !noparquet

package ingest

import (
	"errors"
	"fmt"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/parquet"
	"bigfit/ingest/internal/source"
	"bigfit/internal/store/codec"
)

func (j *job) readParquet(file *inputFile, in *source.Input) error {
	file.byRow = true
	content, err := in.Whole(j.scratchDir())
	if err != nil {
		return err
	}
	table, err := parquet.Open(content)
	switch {
	case errors.Is(err, parquet.ErrRepeated):
		return fmt.Errorf("%s: %w\n  Leave the column out of the file, or flatten it into one value a row.", file.name, err)
	case err != nil:
		return damagedParquet(file.name, err)
	}
	defer table.Close()
	binding, err := j.bindParquet(file, table)
	if err != nil {
		return err
	}
	b := newBlock(binding, column.NewBuilder(0, '.', j.NA))
	rows := int64(wholeTiles(min(blockRows(len(table.Columns)), maxPieceBytes/table.RowBytes)))
	var reader parquet.Reader
	for file.Rows < table.Rows {
		if err := j.ctx.Err(); err != nil {
			return err
		}
		if err := encodeParquet(b, &reader, table, int(min(rows, table.Rows-file.Rows))); err != nil {
			return damagedParquet(file.name, err)
		}
		first := file.Rows + 1
		if err := j.commitBlock(b, func(row int32) int64 { return first + int64(row) }); err != nil {
			return err
		}
		j.progress("reading "+file.name, file.Rows, table.Rows, false)
	}
	return nil
}

func damagedParquet(name string, err error) error {
	return fmt.Errorf("%s: cannot be read as Parquet: %w\n  The file is damaged, cut short, encrypted or in another format. Copy or export it again.", name, err)
}

// bindParquet lets the file's own types stand wherever no kind was fixed.
func (j *job) bindParquet(file *inputFile, table *parquet.File) (*binding, error) {
	if n := len(table.Columns); n == 0 || n > dialect.MaxColumns {
		return nil, fmt.Errorf("%s: has %d columns\n  A table needs from 1 to %d.", file.name, n, dialect.MaxColumns)
	}
	names := make([]string, len(table.Columns))
	for i, c := range table.Columns {
		names[i] = c.Name
	}
	b, err := j.bind(file, names)
	if err != nil {
		return nil, err
	}
	for c, from := range b.from {
		switch spec := &b.specs[c]; {
		case from == absent:
		case table.Columns[from].IsText:
			spec.Text = spec.Text || j.columns[c].fixedBy == byValues
		case spec.Allowed&cell.Numbers != 0:
			spec.Allowed = spec.Allowed&^cell.Numbers | cell.Point.Set()
		}
	}
	return b, nil
}

func encodeParquet(b *block, reader *parquet.Reader, table *parquet.File, rows int) error {
	return b.encode(nil, rows, func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error {
		b.builder.StartWords()
		numbers, err := reader.Read(table.Columns[from], rows, b.builder)
		switch {
		case err != nil:
			return fmt.Errorf("column %q: %w", table.Columns[from].Name, err)
		case numbers != nil:
			b.builder.Floats(dst, ev, spec, numbers)
		default:
			b.builder.Words(dst, ev, spec)
		}
		return nil
	})
}
