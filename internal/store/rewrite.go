package store

import (
	"bytes"
	"slices"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
)

// rereader reads back chunks that are written but not published.
type rereader struct {
	codec.Whole
	decoder codec.Decoder
	entry   [format.ExtentBytes]byte
	data    []byte
}

// Rewrite replaces one column in every block that this writer has added, for
// when the column turns out to have another type. convert must encode dst, and
// may use old only until it returns. A chunk that comes out the same stays where
// it is; the space of the others is not reused.
func (w *Writer) Rewrite(col int, convert func(block int, old *codec.Values, dst *codec.Chunk) error) error {
	return w.do(func() error {
		if len(w.blocks) > 0 && (col < 0 || col >= len(w.tallies)) {
			return misuse("there is no column %d to rewrite", col)
		}
		return w.revisit(&rereader{}, col, convert, w.replace)
	})
}

// Drop forgets all but the first keep blocks that this writer has added. It
// reads those again to recount the statistics.
func (w *Writer) Drop(keep int) error {
	return w.do(func() error {
		if keep >= len(w.blocks) {
			return nil
		}
		end := max(w.blocks[keep].offset, w.rewritten)
		w.blocks = w.blocks[:keep]
		var e codec.Encoder
		var r rereader
		same := func(_ int, old *codec.Values, dst *codec.Chunk) error {
			old.Encode(&e, dst)
			return nil
		}
		for col := range w.tallies {
			if err := w.revisit(&r, col, same, func(*rereader, *codec.Chunk, format.Extent, int64) error { return nil }); err != nil {
				return err
			}
		}
		if keep == 0 && w.base == nil {
			w.tallies = nil
		}
		return w.fileError(w.out.truncate(end))
	})
}

// revisit recounts a column from its converted chunks, and hands each to store
// with its new directory entry and that entry's offset.
func (w *Writer) revisit(r *rereader, col int, convert func(int, *codec.Values, *codec.Chunk) error,
	store func(r *rereader, c *codec.Chunk, x format.Extent, entry int64) error,
) error {
	if col < len(w.tallies) {
		w.levelBytes -= w.tallies[col].levelBytes
		w.tallies[col] = tally{}
	}
	var chunk codec.Chunk
	for block := range w.blocks {
		entry := w.blocks[block].offset + int64(col)*format.ExtentBytes
		old, err := w.reread(r, block, col, entry)
		if err != nil {
			return err
		}
		chunk.Rows = 0
		if err := convert(block, &old, &chunk); err != nil {
			return err
		}
		x, err := w.admit(&chunk, block, col, w.out.end())
		if err != nil {
			return err
		}
		if err := store(r, &chunk, x, entry); err != nil {
			return err
		}
	}
	return nil
}

func (w *Writer) reread(r *rereader, block, col int, entry int64) (codec.Values, error) {
	if err := w.out.read(r.entry[:], entry); err != nil {
		return codec.Values{}, w.fileError(err)
	}
	x, rows := format.ParseExtent(r.entry[:]), w.blocks[block].rows
	if !x.Within(w.out.end()) {
		return codec.Values{}, w.fileError(wire.ErrMalformed)
	}
	r.data = slices.Grow(r.data[:0], int(x.Length))[:x.Length]
	if err := w.out.read(r.data, x.Offset); err != nil {
		return codec.Values{}, w.fileError(err)
	}
	if w.place.ChunkCRC(wire.Checksum(r.data), w.firstBlock()+block, col, rows) != x.CRC {
		return codec.Values{}, w.fileError(wire.ErrChecksum)
	}
	var parsed codec.Parsed
	r.decoder.Reset()
	if err := r.decoder.Parse(&parsed, r.data, rows); err != nil {
		return codec.Values{}, w.fileError(err)
	}
	values, err := r.Decode(&r.decoder, &parsed, codec.IndexRange{Min: 0, Max: codec.MaxIndex})
	return values, w.fileError(err)
}

func (w *Writer) replace(r *rereader, c *codec.Chunk, x format.Extent, entry int64) error {
	if bytes.Equal(c.Data, r.data) {
		return nil
	}
	if err := w.out.append(c.Data); err != nil {
		return w.fileError(err)
	}
	w.rewritten = w.out.end()
	return w.fileError(w.out.overwrite(x.AppendTo(r.entry[:0]), entry))
}
