package ingest

import (
	"bytes"
	"fmt"

	"bigfit/colstore"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/libsvm"
	"bigfit/ingest/internal/split"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
)

// readLIBSVM writes a file of sparse rows. Its kinds are known from the start,
// so there is no evidence to gather.
func (j *job) readLIBSVM(t *textFile, exported bool) error {
	j.noteDetected(t)
	if err := j.bindSparse(t.inputFile); err != nil {
		return err
	}
	lines := max(1, split.Lines(t.sample()))
	entriesPerRow := bytes.Count(t.sample(), []byte(":"))/lines + 1
	cutter := newCutter(t, min(store.BlockRows(len(j.columns)), store.SparseBlockEntries/entriesPerRow), split.CutLines)
	newWorker := func() worker {
		return &sparseWorker{job: j, file: t, cutter: cutter, rows: libsvm.Rows{Exported: exported, NA: j.reading.NA}}
	}
	if err := j.runWorkers(t.in.Abort, newWorker); err != nil {
		return err
	}
	if t.Rows == 0 {
		return t.emptyError()
	}
	return nil
}

func (j *job) bindSparse(file *inputFile) error {
	file.sparse = true
	defining := j.columns == nil
	if _, err := j.bind(file, []string{libsvm.Label, libsvm.Features}); err != nil {
		return err
	}
	if len(j.columns) != 2 || j.columns[0].name != libsvm.Label || j.columns[1].name != libsvm.Features {
		return fmt.Errorf("%s: LIBSVM gives the columns %q and %q, and no others\n  It combines with neither --evolve nor key=value folders.", file.name, libsvm.Label, libsvm.Features)
	}
	for c, kind := range []colstore.Kind{colstore.Number, colstore.SparseRow} {
		col := j.columns[c]
		if defining && col.fixedBy == byValues || col.fixedBy == byStoreOrWider && col.kind == kind {
			col.kind, col.fixedBy = kind, byStore
		}
		if col.kind != kind {
			return fmt.Errorf("%s: LIBSVM gives column %q as %s, which is not what %s or --type has\n  A table cannot mix LIBSVM with other formats.", file.name, col.name, kind, j.origin)
		}
	}
	return nil
}

// A sparseWorker turns a piece of LIBSVM text into a block.
type sparseWorker struct {
	job     *job
	file    *textFile
	cutter  *cutter
	piece   piece
	rows    libsvm.Rows
	encoder codec.Encoder
	chunks  [2]codec.Chunk
}

func (w *sparseWorker) load() (bool, error) { return w.cutter.next(&w.piece) }

func (w *sparseWorker) footprint() int {
	const bytesPerEntry = 32 // parsed, and in the encoder
	return w.cutter.footprint(&w.piece) + bytesPerEntry*cap(w.rows.Features.Index)
}

func (w *sparseWorker) encode() error {
	p := &w.piece
	p.text[p.end] = '\n'
	text := p.text[column.Margin : p.end+1]
	if fault := w.rows.Parse(text); fault != nil {
		return fmt.Errorf("%s: %w", w.file.at(p.firstLine+int64(split.Lines(text[:fault.Position]))), fault)
	}
	if len(w.rows.Labels) > 0 {
		w.encoder.Numbers(&w.chunks[0], w.rows.Labels)
		w.encoder.SparseRows(&w.chunks[1], &w.rows.Features)
	}
	return nil
}

func (w *sparseWorker) commit() error {
	if len(w.rows.Labels) == 0 {
		return nil
	}
	w.file.blocks++
	w.file.Rows += int64(len(w.rows.Labels))
	w.job.reportReading(w.file)
	return w.job.writer.WriteBlock(w.chunks[:])
}
