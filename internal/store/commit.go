package store

import (
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"time"

	"bigfit/colstore"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
)

// Column is what the writer must be told of a column. It counts the rest itself.
type Column struct {
	Name string
	Kind colstore.Kind
	Note string // the caller's own record of how the column was read; "" keeps the last

	// As in colstore.Stats, but of the new rows alone.
	NumberLike int64
	Stray      *colstore.Stray
}

// Commit publishes the new blocks in one atomic, durable step. Without Evolve, an
// append may change the kind only of a column that has been entirely missing. An
// append to a store of an earlier format version brings it up to the current one.
func (w *Writer) Commit(columns []Column, files []colstore.File) error {
	err := w.do(func() error {
		if w.tallies == nil {
			w.tallies = make([]tally, len(columns))
		}
		if err := w.checkColumns(columns); err != nil {
			return err
		}
		if err := w.completeDirectories(); err != nil {
			return err
		}
		m := &format.Manifest{Snapshot: w.base == nil, Appends: make([]format.Segment, 1), Properties: format.Reading(w.Reading).Properties()}
		for col := range columns {
			m.Columns = append(m.Columns, w.tallies[col].finish(columns[col]))
		}
		if err := w.writeIndex(&m.Appends[0], columns, files); err != nil {
			return w.fileError(err)
		}
		next, err := w.writeManifest(m)
		if err != nil {
			return w.fileError(err)
		}
		return w.publish(next)
	})
	if err == nil {
		w.err = misuse("the writer has committed")
	}
	return err
}

func (w *Writer) checkColumns(columns []Column) error {
	if len(columns) != len(w.tallies) || len(columns) == 0 || len(columns) > format.MaxColumns {
		return misuse("%d columns are described and %d were written", len(columns), len(w.tallies))
	}
	if w.base != nil && len(w.earlier().Columns) != len(columns) {
		return misuse("columns were added without Evolve")
	}
	for col, column := range columns {
		if column.Kind > colstore.SparseRow || column.NumberLike < 0 || column.NumberLike > format.MaxRows {
			return misuse("column %q has an invalid description", column.Name)
		}
		for tag, occurs := range w.tallies[col].tags {
			if occurs && !format.Suits(byte(tag), format.Kind(column.Kind)) {
				return misuse("column %q holds values that are not of type %v", column.Name, column.Kind)
			}
		}
		if w.base == nil {
			continue
		}
		old := &w.earlier().Columns[col]
		oldKind := colstore.Kind(old.Kind)
		undecided := old.Missing == w.base.Layout.Rows && (column.Kind != colstore.SparseRow || w.base.Layout.Rows == 0)
		if old.Name != column.Name || oldKind != column.Kind && !undecided {
			return fmt.Errorf("%s: column %q (%v) cannot be continued by column %q (%v)\n  An append needs the store's columns and types. Nothing was changed.",
				w.path, old.Name, oldKind, column.Name, column.Kind)
		}
	}
	return nil
}

// earlier describes the rows that were in the store before, under the columns that it will have.
func (w *Writer) earlier() *format.Manifest {
	if w.evolved != nil {
		return w.evolved
	}
	return &w.base.History.Manifest
}

// writeIndex writes the block index and describes the append in s. The digest
// covers contents only, so equal data give equal digests wherever they lie.
func (w *Writer) writeIndex(s *format.Segment, columns []Column, files []colstore.File) error {
	s.Time, s.Rows = time.Now(), w.Rows()
	for _, file := range files {
		s.Files = append(s.Files, format.File(file))
	}
	digest := sha256.New()
	if w.base != nil {
		digest.Write(w.base.LastSegment().Digest[:])
	}
	for _, column := range columns {
		digest.Write(append(wire.AppendString(nil, column.Name), byte(column.Kind)))
	}
	var index []byte
	w.directory = make([]byte, len(columns)*format.ExtentBytes)
	for k, block := range w.blocks {
		if err := w.out.read(w.directory, block.offset); err != nil {
			return err
		}
		for entry := range slices.Chunk(w.directory, format.ExtentBytes) {
			digest.Write(entry[8:]) // length and checksum
		}
		index = w.place.AppendIndexEntry(index, block.offset, w.firstBlock()+k)
		if k == 0 || block.rows != w.blocks[k-1].rows {
			s.Shapes = append(s.Shapes, format.Shape{Rows: block.rows})
		}
		s.Shapes[len(s.Shapes)-1].Blocks++
	}
	copy(s.Digest[:], digest.Sum(nil))
	s.Index = w.out.end()
	return w.out.append(index)
}

// writeManifest ends the file with m, or with a snapshot that includes it.
func (w *Writer) writeManifest(m *format.Manifest) (format.Root, error) {
	if w.base != nil {
		m.Previous = w.base.Root.Manifest
	}
	data := m.Encode()
	if w.evolved != nil || w.base != nil && w.base.History.WantsSnapshot(len(data)) {
		old := w.earlier()
		all := format.Manifest{Snapshot: true, Appends: slices.Clone(old.Appends), Columns: slices.Clone(old.Columns)}
		all.Merge(m)
		format.CapLevels(all.Columns)
		data = all.Encode()
	}
	if len(data) > math.MaxInt32 {
		return format.Root{}, wire.Problem("the names of the columns and files take over 2 GiB")
	}
	at := format.Extent{Offset: w.out.end(), Length: int64(len(data)), CRC: wire.Checksum(data)}
	if err := w.out.append(format.AppendEnd(data, at.CRC)); err != nil {
		return format.Root{}, err
	}
	return format.Root{Manifest: at, End: w.out.end()}, w.out.flush()
}

func (w *Writer) publish(next format.Root) error {
	if w.draft != nil {
		if err := w.out.overwrite(format.Header(format.Version, next), 0); err != nil {
			return w.fileError(err)
		}
		return w.draft.Publish()
	}
	if err := w.out.file.Sync(); err != nil {
		return w.fileError(err)
	}
	return w.switchRoot(format.Version, next)
}

// switchRoot makes next the published state of an existing store. If that fails,
// it goes back to the old manifest but keeps the new end, since a reader may
// already be using what lies before it.
func (w *Writer) switchRoot(version uint32, next format.Root) error {
	w.exposed = true
	err := w.writeHeader(version, next)
	if err == nil || w.writeHeader(w.base.Version, format.Root{Manifest: w.base.Root.Manifest, End: next.End}) == nil {
		return w.fileError(err)
	}
	return fmt.Errorf("%s: cannot finish writing: %w\n  The store is whole, with or without this change. Check the disk; `bigfit info` shows which.", w.path, err)
}

func (w *Writer) writeHeader(version uint32, r format.Root) error {
	if _, err := w.out.file.WriteAt(format.Header(version, r), 0); err != nil {
		return err
	}
	return w.out.file.Sync()
}
