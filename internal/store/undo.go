package store

import (
	"context"
	"fmt"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store/format"
)

// Undo takes the last append back out of the store, with any change of columns or
// reading options, and returns it. The file does not shrink, because a reader may still be using those rows.
func Undo(ctx context.Context, fsys safefile.FS, path string) (colstore.Append, error) {
	w, err := OpenAppend(fsys, path)
	if err != nil {
		return colstore.Append{}, err
	}
	defer w.Close()
	h := w.base.History
	if len(h.Appends) == 1 {
		return colstore.Append{}, fmt.Errorf("%s: there is no append to undo\n  The store holds only its first ingest. To replace that, ingest with --overwrite.", path)
	}
	if _, err := format.ReadHistory(w.base.File, path, h.Previous); err != nil {
		return colstore.Append{}, err
	}
	if err := ctx.Err(); err != nil {
		return colstore.Append{}, err
	}
	if err := w.switchRoot(w.base.Version, format.Root{Manifest: h.Previous, End: w.base.Root.End}); err != nil {
		return colstore.Append{}, err
	}
	last := w.base.LastSegment()
	undone := colstore.Append{Time: last.Time, Rows: last.Rows}
	for _, file := range last.Files {
		undone.Files = append(undone.Files, colstore.File(file))
	}
	return undone, nil
}
