package colstore

import "slices"

// Cursor reads chosen columns of a table, one block at a time. Its methods take
// the table's column numbers, and rows lo to hi counted from the block's start.
type Cursor struct {
	table   *Table
	columns []int // ascending
	chunks  []parsedChunk
	slots   []int32 // for each column from the first chosen to the last, 1 + its position, or 0

	block    int // -1 unless the last Seek succeeded
	open     bool
	decoder  decoder
	place    place
	resident residence
}

// NewCursor returns a cursor that touches only the given columns. It must be closed.
func (t *Table) NewCursor(columns []int) *Cursor {
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	c := &Cursor{table: t, columns: columns, chunks: make([]parsedChunk, len(columns)), block: -1, open: t.enter()}
	if len(columns) > 0 {
		c.slots = make([]int32, columns[len(columns)-1]-columns[0]+1)
	}
	for k, col := range columns {
		c.slots[col-columns[0]] = int32(k + 1)
	}
	return c
}

// Close releases the cursor's pages. A second call does nothing.
func (c *Cursor) Close() {
	if c.open {
		c.resident.release(c.table.data)
		c.open, c.block = false, -1
		_ = c.table.leave() // a read-only file has nothing to lose in closing
	}
}

// Seek moves to a block, checking and parsing its chunks, and releases the pages
// of the blocks before. It does nothing on the current block.
func (c *Cursor) Seek(block int) error {
	if block == c.block && block >= 0 {
		return nil
	}
	t := c.table
	if !c.open || block < 0 || block >= t.Blocks() {
		return misuse("seek to block %d of %d, or on a closed cursor", block, t.Blocks())
	}
	c.block = -1
	c.decoder.reset()
	if len(c.columns) > 0 {
		col := c.columns[0]
		if err := t.read(func() error { return c.load(block, &col) }); err != nil {
			return t.chunkError(block, col, err)
		}
	}
	c.block = block
	return nil
}

// load keeps *col at the column that it is working on, to which any fault belongs.
func (c *Cursor) load(block int, col *int) error {
	t, at := c.table, c.table.layout.at(block)
	directory, err := c.directory(at)
	if err != nil {
		return err
	}
	for k := range c.columns {
		*col = c.columns[k]
		x := parseExtent(directory[*col*extentBytes:])
		if !x.within(t.root.end) || x.length > maxChunkBytes {
			return "directory entry: " + errMalformed
		}
		c.resident.add(x.offset, x.length)
		data := t.data[x.offset : x.offset+x.length]
		if c.place.chunkCRC(checksum(data), block, *col, at.rows) != x.crc {
			return errChecksum
		}
		if err := c.decoder.parse(&c.chunks[k], data, at.rows); err != nil {
			return err
		}
		if !suits(c.chunks[k].tag, t.columns[*col].Kind) {
			return errMalformed
		}
	}
	return nil
}

func (c *Cursor) directory(at span) ([]byte, error) {
	t := c.table
	offset, err := t.directoryOffset(t.data[at.index:at.index+indexEntryBytes], at.firstBlock, &c.place)
	if err != nil {
		return nil, err
	}
	size := int64(len(t.columns)) * extentBytes
	c.resident.moveTo(t.data, offset, at.index)
	c.resident.add(at.index, indexEntryBytes)
	c.resident.add(offset, size)
	return t.data[offset : offset+size], nil
}

// current returns a column's chunk in the current block, or nil.
func (c *Cursor) current(col int) *parsedChunk {
	if c.block < 0 || len(c.columns) == 0 {
		return nil
	}
	if i := col - c.columns[0]; i >= 0 && i < len(c.slots) && c.slots[i] > 0 {
		return &c.chunks[c.slots[i]-1]
	}
	return nil
}

// read runs decode on a column's chunk, after checking that the request suits it.
func (c *Cursor) read(col int, tag byte, lo, hi int, decode func(*parsedChunk) error) error {
	chunk := c.current(col)
	if chunk == nil || tagFor(c.table.columns[col].Kind) != tag || lo < 0 || lo > hi || hi > chunk.rows {
		return misuse("rows %d to %d of column %d cannot be read that way in block %d", lo, hi, col, c.block)
	}
	return c.table.chunkError(c.block, col, c.table.read(func() error { return decode(chunk) }))
}

// HasMissing reports whether a column has a missing value in the current block.
func (c *Cursor) HasMissing(col int) bool {
	chunk := c.current(col)
	return chunk == nil || chunk.hasMissing
}

// Numbers decodes a Number, Logical, Date or Timestamp column. NaN is missing.
func (c *Cursor) Numbers(col, lo, hi int, dst []float64) error {
	return c.read(col, tagNumbers, lo, hi, func(chunk *parsedChunk) error {
		return c.decoder.decode(dst[:hi-lo], chunk.values, lo, 0)
	})
}

// Bits sets bit i of dst where row lo+i is 1, and clears the other bits of the
// words that it uses. It is fastest when lo is a multiple of 64.
func (c *Cursor) Bits(col, lo, hi int, dst []uint64) error {
	return c.read(col, tagNumbers, lo, hi, func(chunk *parsedChunk) error {
		return c.decoder.bits(dst, chunk, lo, hi)
	})
}

// NonZeros appends the values that are not zero, missing ones included, and
// their rows less lo. On a chunk that is mostly zeros its cost follows their number.
func (c *Cursor) NonZeros(col, lo, hi int, rows []int32, values []float64) ([]int32, []float64, error) {
	found := entries{rows, values}
	err := c.read(col, tagNumbers, lo, hi, func(chunk *parsedChunk) error {
		return c.decoder.nonZeros(&found, chunk, lo, hi)
	})
	return found.rows, found.values, err
}

// Dictionary returns a Text column's distinct values in the current block. They
// are valid until the next Seek, and do not point into the mapping.
func (c *Cursor) Dictionary(col int) (dictionary [][]byte, err error) {
	err = c.read(col, tagText, 0, 0, func(chunk *parsedChunk) error {
		dictionary = chunk.dictionary
		return nil
	})
	return dictionary, err
}

// Codes decodes a Text column as positions in its Dictionary. -1 is missing.
func (c *Cursor) Codes(col, lo, hi int, dst []int32) error {
	return c.read(col, tagText, lo, hi, func(chunk *parsedChunk) error {
		return c.decoder.codes(dst[:hi-lo], chunk, lo)
	})
}

// SparseRows decodes a SparseRow column into dst, reusing its memory. Every index
// is within the column's MinIndex and MaxIndex.
func (c *Cursor) SparseRows(col, lo, hi int, dst *SparseRows) error {
	return c.read(col, tagSparse, lo, hi, func(chunk *parsedChunk) error {
		return c.decoder.sparseRows(dst, chunk, lo, hi, c.table.history.columns[col].indices)
	})
}
