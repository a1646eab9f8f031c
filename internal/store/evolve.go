package store

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
)

// Evolve brings the rows that were in the store before this append into line with
// the columns that Commit will be given. A further column is missing in them, and
// one whose kind Widens is converted. step hears how many rows are done, and can
// stop the work.
//
// Nothing published is touched: each old block gets a new directory, which shares
// the chunks that stay. So readers go on undisturbed, and an undo has it all back.
func (w *Writer) Evolve(columns []Column, step func(done, total int64) error) error {
	return w.do(func() error {
		if w.base == nil || w.evolved != nil || len(columns) < len(w.base.History.Columns) {
			return misuse("Evolve is for an append that keeps every column, once")
		}
		e := w.newEvolution(columns)
		if len(e.widenings) == 0 && len(columns) == len(w.base.History.Columns) {
			return nil
		}
		for i := range e.next.Appends {
			if err := e.moveSegment(&e.next.Appends[i], step); err != nil {
				return err
			}
		}
		for _, change := range e.widenings {
			e.next.Columns[change.col] = change.finish(e.next.Columns[change.col])
		}
		w.evolved = &e.next
		return nil
	})
}

// An evolution is the state of one Evolve.
type evolution struct {
	*Writer
	next      format.Manifest
	widenings []*widening
	block     int // the next to move
	rereader  rereader
	converter converter
}

func (w *Writer) newEvolution(columns []Column) *evolution {
	old, rows := w.base.History, w.base.Layout.Rows
	e := &evolution{Writer: w, next: format.Manifest{Appends: slices.Clone(old.Appends), Columns: slices.Clone(old.Columns)}}
	for col, column := range columns {
		if col >= len(old.Columns) {
			e.next.Columns = append(e.next.Columns, format.Summary{Name: column.Name, Missing: rows})
		} else if from := colstore.Kind(old.Columns[col].Kind); Widens(from, column.Kind) && old.Columns[col].Missing < rows {
			e.widenings = append(e.widenings, &widening{col: col, from: from, to: column.Kind})
		}
	}
	return e
}

// moveSegment writes new directories and a new index for the blocks of one append.
func (e *evolution) moveSegment(s *format.Segment, step func(done, total int64) error) error {
	var index []byte
	for _, run := range s.Shapes {
		for range run.Blocks {
			at := e.base.Layout.At(e.block)
			if err := cmp.Or(step(at.FirstRow, e.base.Layout.Rows), e.checkWidth(at.Rows, len(e.next.Columns))); err != nil {
				return err
			}
			offset, err := e.moveBlock(at)
			if problem, damage := errors.AsType[wire.Problem](err); damage {
				return &format.CorruptError{Name: e.path, Fault: format.Fault{Block: -1, Problem: fmt.Sprintf("block %d: %v", e.block, problem)}}
			} else if err != nil {
				return e.fileError(err)
			}
			index = e.place.AppendIndexEntry(index, offset, e.block)
			e.block++
		}
	}
	s.Index, s.Moved = e.out.end(), true
	return e.fileError(e.out.append(index))
}

// moveBlock returns the offset of the block's new directory.
func (e *evolution) moveBlock(at format.Span) (int64, error) {
	var entry [format.IndexEntryBytes]byte
	if err := e.out.read(entry[:], at.Index); err != nil {
		return 0, err
	}
	offset, err := e.base.DirectoryOffset(entry[:], at.FirstBlock, &e.place)
	if err == nil {
		err = e.readDirectory(offset, len(e.base.History.Columns))
	}
	if err != nil {
		return 0, err
	}
	for _, change := range e.widenings {
		entry := e.directory[change.col*format.ExtentBytes:]
		old, err := e.reread(&e.rereader, format.ParseExtent(entry), at.FirstBlock, change.col, at.Rows)
		if err != nil {
			return 0, err
		}
		if old.Numbers == nil {
			return 0, wire.ErrMalformed
		}
		chunk := e.converter.convert(old.Numbers, change.from, change.to)
		change.add(chunk, format.MaxTableLevels/len(e.widenings)-change.levelBytes)
		crc := e.place.ChunkCRC(chunk.CRC, at.FirstBlock, change.col, at.Rows)
		format.Extent{Offset: e.out.end(), Length: int64(len(chunk.Data)), CRC: crc}.AppendTo(entry[:0])
		if err := e.out.append(chunk.Data); err != nil {
			return 0, err
		}
	}
	return e.writeDirectory(at.FirstBlock, at.Rows, len(e.next.Columns))
}

// checkWidth refuses more columns than a block that is already written has room for.
func (w *Writer) checkWidth(rows, columns int) error {
	if rows*columns <= format.MaxBlockCells {
		return nil
	}
	return fmt.Errorf("%s: its blocks have room for %d columns, not %d\n  Ingest all the files again with --evolve, the widest first. Nothing was changed.",
		w.path, format.MaxBlockCells/rows, columns)
}

// completeDirectories gives this writer's earlier blocks the columns that came later.
func (w *Writer) completeDirectories() error {
	for k := range w.blocks {
		block := &w.blocks[k]
		if block.columns == len(w.tallies) {
			break
		}
		if err := w.checkWidth(block.rows, len(w.tallies)); err != nil {
			return err
		}
		err := w.readDirectory(block.offset, block.columns)
		if err == nil {
			block.offset, err = w.writeDirectory(w.firstBlock()+k, block.rows, len(w.tallies))
		}
		if err != nil {
			return w.fileError(err)
		}
		for ; block.columns < len(w.tallies); block.columns++ {
			w.tallies[block.columns].Missing += int64(block.rows)
		}
	}
	return nil
}

func (w *Writer) readDirectory(offset int64, columns int) error {
	w.directory = slices.Grow(w.directory[:0], columns*format.ExtentBytes)[:columns*format.ExtentBytes]
	return w.out.read(w.directory, offset)
}

// writeDirectory appends w.directory, filled up to so many columns with missing
// ones, and returns its offset.
func (w *Writer) writeDirectory(block, rows, columns int) (int64, error) {
	offset, missing := w.out.end(), []byte{codec.TagMissing}
	for col := len(w.directory) / format.ExtentBytes; col < columns; col++ {
		crc := w.place.ChunkCRC(wire.Checksum(missing), block, col, rows)
		w.directory = format.Extent{Offset: offset + int64(columns)*format.ExtentBytes, Length: 1, CRC: crc}.AppendTo(w.directory)
	}
	w.directory = append(w.directory, missing...)
	return offset, w.out.append(w.directory)
}
