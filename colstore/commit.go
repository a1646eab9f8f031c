package colstore

import (
	"context"
	"crypto/sha256"
	"fmt"
	"math"
	"slices"
	"time"

	"bigfit/internal/safefile"
)

// Commit publishes the new blocks in one atomic, durable step. Of each column it
// uses the name, kind and note, and the new rows' NumberLike and Stray. An append
// may change the kind only of a column that has been entirely missing.
func (w *Writer) Commit(columns []Column, files []File) error {
	err := w.do(func() error {
		if w.tallies == nil {
			w.tallies = make([]tally, len(columns))
		}
		if err := w.checkColumns(columns); err != nil {
			return err
		}
		m := &manifest{snapshot: w.base == nil, appends: make([]segment, 1)}
		for col := range columns {
			m.columns = append(m.columns, w.tallies[col].finish(columns[col]))
		}
		if err := w.writeIndex(&m.appends[0], columns, files); err != nil {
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
	if len(columns) != len(w.tallies) || len(columns) == 0 || len(columns) > MaxColumns {
		return misuse("%d columns are described and %d were written", len(columns), len(w.tallies))
	}
	for col, column := range columns {
		if column.Kind > SparseRow || column.Stats.NumberLike < 0 || column.Stats.NumberLike > maxRows {
			return misuse("column %q has an invalid description", column.Name)
		}
		for tag, occurs := range w.tallies[col].tags {
			if occurs && !suits(byte(tag), column.Kind) {
				return misuse("column %q holds values that are not of type %v", column.Name, column.Kind)
			}
		}
		if w.base == nil {
			continue
		}
		old := w.base.columns[col]
		undecided := old.Stats.Missing == w.base.Rows() && (column.Kind != SparseRow || w.base.Rows() == 0)
		if old.Name != column.Name || old.Kind != column.Kind && !undecided {
			return fmt.Errorf("%s: column %q (%v) cannot be continued by column %q (%v)\n  An append needs the store's columns and types. Nothing was changed.",
				w.path, old.Name, old.Kind, column.Name, column.Kind)
		}
	}
	return nil
}

// writeIndex writes the block index and describes the append in s. The digest
// covers contents only, so equal data give equal digests wherever they lie.
func (w *Writer) writeIndex(s *segment, columns []Column, files []File) error {
	s.Append = Append{Time: time.Now(), Rows: w.Rows(), Files: files}
	digest := sha256.New()
	if w.base != nil {
		digest.Write(w.base.lastSegment().digest[:])
	}
	for _, column := range columns {
		digest.Write(append(appendString(nil, column.Name), byte(column.Kind)))
	}
	var index []byte
	w.directory = resize(w.directory, len(columns)*extentBytes)
	for k, block := range w.blocks {
		if err := w.out.read(w.directory, block.offset); err != nil {
			return err
		}
		for entry := range slices.Chunk(w.directory, extentBytes) {
			digest.Write(entry[8:]) // length and checksum
		}
		index = le.AppendUint32(le.AppendUint64(index, uint64(block.offset)), w.place.indexCRC(block.offset, w.firstBlock()+k))
		if k == 0 || block.rows != w.blocks[k-1].rows {
			s.shapes = append(s.shapes, shape{rows: block.rows})
		}
		s.shapes[len(s.shapes)-1].blocks++
	}
	copy(s.digest[:], digest.Sum(nil))
	s.index = w.out.end()
	return w.out.append(index)
}

// writeManifest ends the file with m, or with a snapshot that includes it.
func (w *Writer) writeManifest(m *manifest) (root, error) {
	if w.base != nil {
		m.previous = w.base.root.manifest
	}
	data := m.encode()
	if w.base != nil && w.base.history.wantsSnapshot(len(data)) {
		old := w.base.history
		all := manifest{snapshot: true, appends: slices.Clone(old.appends), columns: slices.Clone(old.columns)}
		all.merge(m)
		capLevels(all.columns)
		data = all.encode()
	}
	if len(data) > math.MaxInt32 {
		return root{}, problem("the names of the columns and files take over 2 GiB")
	}
	at := extent{w.out.end(), int64(len(data)), checksum(data)}
	// The checksum is repeated so that the file's last bytes depend on its contents.
	if err := w.out.append(append(le.AppendUint32(data, at.crc), trailer...)); err != nil {
		return root{}, err
	}
	return root{at, w.out.end()}, w.out.flush()
}

func (w *Writer) publish(next root) error {
	if w.draft != nil {
		if err := w.out.overwrite(next.appendTo(preamble()), 0); err != nil {
			return w.fileError(err)
		}
		return w.draft.Publish()
	}
	if err := w.out.file.Sync(); err != nil {
		return w.fileError(err)
	}
	return w.switchRoot(next)
}

// switchRoot makes next the published state of an existing store. If that fails,
// it goes back to the old manifest but keeps the new end, since a reader may
// already be using what lies before it.
func (w *Writer) switchRoot(next root) error {
	w.exposed = true
	err := w.writeRoot(next)
	if err == nil || w.writeRoot(root{w.base.root.manifest, next.end}) == nil {
		return w.fileError(err)
	}
	return fmt.Errorf("%s: cannot finish writing: %w\n  The store is whole, with or without this change. Check the disk; `bigfit info` shows which.", w.path, err)
}

func (w *Writer) writeRoot(r root) error {
	if _, err := w.out.file.WriteAt(r.appendTo(nil), rootOffset); err != nil {
		return err
	}
	return w.out.file.Sync()
}

// Undo takes the last append back out of the store and returns it. The file does
// not shrink, because a reader may still be using those rows.
func Undo(ctx context.Context, path string) (Append, error) { return undo(ctx, safefile.OS, path) }

func undo(ctx context.Context, fsys safefile.FS, path string) (Append, error) {
	w, err := openAppend(fsys, path)
	if err != nil {
		return Append{}, err
	}
	defer w.Close()
	h := w.base.history
	if len(h.appends) == 1 {
		return Append{}, fmt.Errorf("%s: there is no append to undo\n  The store holds only its first ingest. To replace that, ingest with --overwrite.", path)
	}
	if _, err := readHistory(w.base.file, path, h.previous); err != nil {
		return Append{}, err
	}
	if err := ctx.Err(); err != nil {
		return Append{}, err
	}
	if err := w.switchRoot(root{h.previous, w.base.root.end}); err != nil {
		return Append{}, err
	}
	return w.base.lastSegment().Append, nil
}
