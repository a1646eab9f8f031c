package ingest

import (
	"cmp"
	"fmt"

	"bigfit/colstore"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/source"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/frame"
)

// readFrame takes a data frame from the R package, whose types and values all stand as they are.
func (j *job) readFrame(file *inputFile, in *source.Input) error {
	file.byRow, file.name, file.Name = true, frame.Name, frame.Name
	content, err := in.Whole(j.scratchDir())
	if err != nil {
		return err
	}
	table, err := frame.Open(content)
	if err != nil {
		return err
	}
	binding, err := j.bindFrame(file, table)
	if err != nil {
		return err
	}
	b, size := newBlock(binding, column.NewBuilder(0, '.', column.Missing{})), wholeTiles(blockRows(len(binding.from)))
	for lo := 0; lo < table.Rows; lo += size {
		hi := min(lo+size, table.Rows)
		err := b.encode(nil, hi-lo, func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error {
			switch c := &table.Columns[from]; {
			case c.Blank():
				b.builder.Constant(dst, ev, spec, "", hi-lo)
			case c.Kind == colstore.Text:
				codes, err := table.Codes(c, lo, hi)
				if err != nil {
					return err
				}
				b.builder.TypedText(dst, ev, c.Levels, codes)
			default:
				numbers, err := table.Numbers(c, lo, hi)
				if err != nil {
					return err
				}
				b.builder.TypedNumbers(dst, ev, numbers)
			}
			return nil
		})
		if err = cmp.Or(err, j.ctx.Err()); err == nil {
			err = j.commitBlock(b, func(row int32) int64 { return int64(lo) + int64(row) + 1 })
		}
		if err != nil {
			return err
		}
		j.progress("reading "+file.name, int64(hi), int64(table.Rows), false)
	}
	return nil
}

func (j *job) bindFrame(file *inputFile, table *frame.File) (*binding, error) {
	if err := checkWidth(file, len(table.Columns)); err != nil {
		return nil, err
	}
	var names []string
	for _, c := range table.Columns {
		names = append(names, c.Name)
	}
	b, err := j.bind(file, names)
	if err != nil {
		return nil, err
	}
	for c, from := range b.from {
		if from == absent || table.Columns[from].Blank() {
			continue
		}
		switch col, kind := j.columns[c], table.Columns[from].Kind; {
		case col.fixedBy == byValues && col.total.values == 0:
			col.kind, col.declared = kind, true
		case col.fixedBy == byValues || col.kind != kind:
			return nil, fmt.Errorf("%s: column %q is of type %s, but was %s before\n  Give it the same class in all the data.", file.name, col.name, kind, col.kind)
		}
		j.columns[c].fixedBy = byFlag
	}
	return b, nil
}
