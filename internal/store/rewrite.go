package store

import (
	"bytes"
	"slices"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
)

// rereader reads chunks back from the file that is being written.
type rereader struct {
	codec.Whole
	decoder codec.Decoder
	data    []byte
}

// Rewrite replaces one column in every block that this writer has added, for
// when the column turns out to have another type. convert must encode dst, and
// may use old only until it returns. A chunk that comes out the same stays where
// it is; the space of the others is not reused.
func (w *Writer) Rewrite(col int, convert func(block int, old *codec.Values, dst *codec.Chunk) error) error {
	return w.do(func() error {
		if len(w.blocks) == 0 {
			return nil
		}
		if col < 0 || col >= len(w.tallies) {
			return misuse("there is no column %d to rewrite", col)
		}
		if err := w.completeDirectories(); err != nil {
			return err
		}
		w.levelBytes -= w.tallies[col].levelBytes
		w.tallies[col] = tally{}
		var r rereader
		var chunk codec.Chunk
		for block := range w.blocks {
			if err := w.rewriteChunk(&r, &chunk, block, col, convert); err != nil {
				return err
			}
		}
		return nil
	})
}

func (w *Writer) rewriteChunk(r *rereader, chunk *codec.Chunk, block, col int, convert func(int, *codec.Values, *codec.Chunk) error) error {
	var entry [format.ExtentBytes]byte
	at := w.blocks[block].offset + int64(col)*format.ExtentBytes
	if err := w.out.read(entry[:], at); err != nil {
		return w.fileError(err)
	}
	old, err := w.reread(r, format.ParseExtent(entry[:]), w.firstBlock()+block, col, w.blocks[block].rows)
	if err != nil {
		return w.fileError(err)
	}
	chunk.Rows = 0
	if err := convert(block, &old, chunk); err != nil {
		return err
	}
	x, err := w.admit(chunk, block, col, w.out.end())
	if err != nil || bytes.Equal(chunk.Data, r.data) {
		return err
	}
	if err := w.out.append(chunk.Data); err != nil {
		return w.fileError(err)
	}
	return w.fileError(w.out.overwrite(x.AppendTo(entry[:0]), at))
}

// reread checks and decodes the chunk at x. block counts from the table's first.
func (w *Writer) reread(r *rereader, x format.Extent, block, col, rows int) (codec.Values, error) {
	if !x.Within(w.out.end()) || x.Length > codec.MaxChunkBytes {
		return codec.Values{}, wire.ErrMalformed
	}
	r.data = slices.Grow(r.data[:0], int(x.Length))[:x.Length]
	if err := w.out.read(r.data, x.Offset); err != nil {
		return codec.Values{}, err
	}
	if w.place.ChunkCRC(wire.Checksum(r.data), block, col, rows) != x.CRC {
		return codec.Values{}, wire.ErrChecksum
	}
	var parsed codec.Parsed
	r.decoder.Reset()
	if err := r.decoder.Parse(&parsed, r.data, rows); err != nil {
		return codec.Values{}, err
	}
	return r.Decode(&r.decoder, &parsed, codec.IndexRange{Min: 0, Max: codec.MaxIndex})
}
