package ingest

import (
	"bigfit/ingest/internal/column"
	"bigfit/internal/store/codec"
)

// A block is one worker's chunks, in the table's column order, with what they
// say about their types.
type block struct {
	binding    *binding
	builder    *column.Builder
	rows       int
	chunks     []codec.Chunk
	evidence   []column.Evidence
	recordEnds []uint32 // of each chunk's record in the builder
}

func newBlock(binding *binding, builder *column.Builder) *block {
	n := len(binding.from)
	return &block{
		binding: binding, builder: builder,
		chunks: make([]codec.Chunk, n), evidence: make([]column.Evidence, n), recordEnds: make([]uint32, n),
	}
}

// encode fills the block by calling chunk for each of the file's columns.
func (b *block) encode(text []byte, rows int, chunk func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error) error {
	b.rows = rows
	b.builder.Reset(text)
	for c, from := range b.binding.from {
		dst, ev, spec := &b.chunks[c], &b.evidence[c], &b.binding.specs[c]
		if from == absent {
			b.builder.Constant(dst, ev, spec, b.binding.constants[c], rows)
		} else if err := chunk(from, dst, ev, spec); err != nil {
			return err
		}
		b.recordEnds[c] = uint32(len(b.builder.Record))
	}
	return nil
}

// commitBlock takes in a block's evidence and writes it.
func (j *job) commitBlock(b *block, lineOf func(row int32) int64) error {
	file := b.binding.file
	var first *tableColumn
	for c, col := range j.columns {
		col.current.add(&b.evidence[c], file, lineOf)
		col.current.sums.add(b.chunks[c].Moments)
		if stray := col.misfit(); stray != nil && (first == nil || stray.line < first.misfit().line) {
			first = col
		}
	}
	if first != nil {
		return j.misfitError(first)
	}
	if err := j.spellings.add(b.recordEnds, b.builder.Record); err != nil {
		return err
	}
	file.lines.add(file.Rows, b.rows, lineOf)
	file.blocks++
	file.Rows += int64(b.rows)
	return j.writer.WriteBlock(b.chunks)
}
