package colstore

import "bytes"

// Values is a decoded chunk.
type Values struct {
	Rows       int
	Numbers    []float64 // all NaN for a chunk of missing rows; nil for text and sparse rows
	Dictionary [][]byte
	Codes      []int32
	Sparse     *SparseRows
}

// Encode encodes the values again as they are.
func (v *Values) Encode(e *Encoder, dst *Chunk) {
	switch {
	case v.Numbers != nil:
		e.Numbers(dst, v.Numbers)
	case v.Sparse != nil:
		e.SparseRows(dst, v.Sparse)
	default:
		e.Text(dst, v.Dictionary, v.Codes)
	}
}

// wholeChunk decodes entire chunks into memory that it reuses.
type wholeChunk struct {
	numbers []float64
	codes   []int32
	sparse  SparseRows
}

func (w *wholeChunk) decode(d *decoder, c *parsedChunk, allowed indexRange) (Values, error) {
	switch c.tag {
	case tagText:
		w.codes = resize(w.codes, c.rows)
		return Values{Rows: c.rows, Dictionary: c.dictionary, Codes: w.codes}, d.codes(w.codes, c, 0)
	case tagSparse:
		return Values{Rows: c.rows, Sparse: &w.sparse}, d.sparseRows(&w.sparse, c, 0, c.rows, allowed)
	}
	w.numbers = resize(w.numbers, c.rows)
	return Values{Rows: c.rows, Numbers: w.numbers}, d.decode(w.numbers, c.values, 0, 0)
}

// rereader reads back chunks that are written but not published.
type rereader struct {
	wholeChunk
	decoder decoder
	entry   [extentBytes]byte
	data    []byte
}

// Rewrite replaces one column in every block that this writer has added, for
// when the column turns out to have another type. convert must encode dst, and
// may use old only until it returns. A chunk that comes out the same stays where
// it is; the space of the others is not reused.
func (w *Writer) Rewrite(col int, convert func(block int, old *Values, dst *Chunk) error) error {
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
		var e Encoder
		var r rereader
		same := func(_ int, old *Values, dst *Chunk) error {
			old.Encode(&e, dst)
			return nil
		}
		for col := range w.tallies {
			if err := w.revisit(&r, col, same, func(*rereader, *Chunk, extent, int64) error { return nil }); err != nil {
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
func (w *Writer) revisit(r *rereader, col int, convert func(int, *Values, *Chunk) error,
	store func(r *rereader, c *Chunk, x extent, entry int64) error,
) error {
	if col < len(w.tallies) {
		w.levelBytes -= w.tallies[col].levelBytes
		w.tallies[col] = tally{}
	}
	var chunk Chunk
	for block := range w.blocks {
		entry := w.blocks[block].offset + int64(col)*extentBytes
		old, err := w.reread(r, block, col, entry)
		if err != nil {
			return err
		}
		chunk.rows = 0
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

func (w *Writer) reread(r *rereader, block, col int, entry int64) (Values, error) {
	if err := w.out.read(r.entry[:], entry); err != nil {
		return Values{}, w.fileError(err)
	}
	x, rows := parseExtent(r.entry[:]), w.blocks[block].rows
	if !x.within(w.out.end()) {
		return Values{}, w.fileError(errMalformed)
	}
	r.data = resize(r.data, int(x.length))
	if err := w.out.read(r.data, x.offset); err != nil {
		return Values{}, w.fileError(err)
	}
	if w.place.chunkCRC(checksum(r.data), w.firstBlock()+block, col, rows) != x.crc {
		return Values{}, w.fileError(errChecksum)
	}
	var parsed parsedChunk
	r.decoder.reset()
	if err := r.decoder.parse(&parsed, r.data, rows); err != nil {
		return Values{}, w.fileError(err)
	}
	values, err := r.decode(&r.decoder, &parsed, indexRange{0, MaxIndex})
	return values, w.fileError(err)
}

func (w *Writer) replace(r *rereader, c *Chunk, x extent, entry int64) error {
	if bytes.Equal(c.data, r.data) {
		return nil
	}
	if err := w.out.append(c.data); err != nil {
		return w.fileError(err)
	}
	w.rewritten = w.out.end()
	return w.fileError(w.out.overwrite(x.appendTo(r.entry[:0]), entry))
}
