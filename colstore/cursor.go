package colstore

import (
	"math"
	"slices"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
)

// SparseRows holds rows of a SparseRow column. Row i has the entries from
// Start[i] to Start[i+1], with strictly ascending indices.
type SparseRows struct {
	Start []int32
	Index []int32
	Value []float64
}

// Cursor reads chosen columns of a table, one block at a time. Its methods take
// the table's column numbers, and rows lo to hi counted from the block's start.
// A destination must have room for those rows, and the rest of it is left alone.
type Cursor struct {
	table   *Table
	columns []int // ascending
	chunks  []codec.Parsed
	slots   []int32 // for each column from the first chosen to the last, 1 + its position, or 0

	unusable error // why every Seek fails, if the columns were ill chosen
	block    int   // -1 unless the last Seek succeeded
	open     bool
	decoder  codec.Decoder
	place    format.Place
	resident residence
}

// NewCursor returns a cursor that touches only the given columns. It must be
// closed. If the table lacks one of them, Seek says so.
func (t *Table) NewCursor(columns []int) *Cursor {
	columns = slices.Compact(slices.Sorted(slices.Values(columns)))
	c := &Cursor{table: t, columns: columns, chunks: make([]codec.Parsed, len(columns)), block: -1, open: t.enter()}
	if k := slices.IndexFunc(columns, t.lacksColumn); k >= 0 {
		c.unusable = misuse("there is no column %d in a table of %d", columns[k], len(t.columns))
		return c
	}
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

// Seek moves to a block, checking its chosen columns, and releases the pages
// of the blocks before. It does nothing on the current block.
func (c *Cursor) Seek(block int) error {
	if block == c.block && block >= 0 {
		return nil
	}
	if c.unusable != nil {
		return c.unusable
	}
	t := c.table
	if !c.open || block < 0 || block >= t.Blocks() {
		return misuse("seek to block %d of %d, or on a closed cursor", block, t.Blocks())
	}
	c.block = -1
	c.decoder.Reset()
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
	t, at := c.table, c.table.state.Layout.At(block)
	directory, err := c.directory(at)
	if err != nil {
		return err
	}
	for k := range c.columns {
		*col = c.columns[k]
		x := format.ParseExtent(directory[*col*format.ExtentBytes:])
		if !x.Within(t.state.Root.End) || x.Length > codec.MaxChunkBytes {
			return "directory entry: " + wire.ErrMalformed
		}
		c.resident.add(x.Offset, x.Length)
		data := t.data[x.Offset : x.Offset+x.Length]
		if c.place.ChunkCRC(wire.Checksum(data), block, *col, at.Rows) != x.CRC {
			return wire.ErrChecksum
		}
		if err := c.decoder.Parse(&c.chunks[k], data, at.Rows); err != nil {
			return err
		}
		if !format.Suits(c.chunks[k].Tag, t.state.History.Columns[*col].Kind) {
			return wire.ErrMalformed
		}
	}
	return nil
}

func (c *Cursor) directory(at format.Span) ([]byte, error) {
	t := c.table
	offset, err := t.state.DirectoryOffset(t.data[at.Index:at.Index+format.IndexEntryBytes], at.FirstBlock, &c.place)
	if err != nil {
		return nil, err
	}
	size := int64(len(t.columns)) * format.ExtentBytes
	c.resident.moveTo(t.data, offset, at.Index)
	c.resident.add(at.Index, format.IndexEntryBytes)
	c.resident.add(offset, size)
	return t.data[offset : offset+size], nil
}

// current returns a column's chunk in the current block, or nil.
func (c *Cursor) current(col int) *codec.Parsed {
	if c.block < 0 || len(c.columns) == 0 {
		return nil
	}
	if i := col - c.columns[0]; i >= 0 && i < len(c.slots) && c.slots[i] > 0 {
		return &c.chunks[c.slots[i]-1]
	}
	return nil
}

// unbounded is the room in a destination that grows.
const unbounded = math.MaxInt

// read runs decode on a column's chunk, after checking that the request suits it
// and the room for rows.
func (c *Cursor) read(col int, tag byte, lo, hi, room int, decode func(*codec.Parsed) error) error {
	chunk := c.current(col)
	if chunk == nil || c.table.tags[col] != tag || lo < 0 || lo > hi || hi > chunk.Rows {
		return misuse("rows %d to %d of column %d cannot be read that way in block %d", lo, hi, col, c.block)
	}
	if hi-lo > room {
		return misuse("rows %d to %d do not fit a destination with room for %d", lo, hi, room)
	}
	if err := c.table.read(func() error { return decode(chunk) }); err != nil {
		return c.table.chunkError(c.block, col, err)
	}
	return nil
}

// HasMissing reports whether a column has a missing value in the current block.
// It is true of a column that the cursor cannot read.
func (c *Cursor) HasMissing(col int) bool {
	chunk := c.current(col)
	return chunk == nil || chunk.HasMissing
}

// Numbers decodes a Number, Logical, Date or Timestamp column. NaN is missing.
func (c *Cursor) Numbers(col, lo, hi int, dst []float64) error {
	return c.read(col, codec.TagNumbers, lo, hi, len(dst), func(chunk *codec.Parsed) error {
		return c.decoder.Numbers(dst[:hi-lo], chunk, lo)
	})
}

// Bits reads a column as Numbers does, but sets bit i%64 of dst[i/64] where row
// lo+i is 1, and clears the other bits of the words that it uses. It is fastest
// when lo is a multiple of 64.
func (c *Cursor) Bits(col, lo, hi int, dst []uint64) error {
	return c.read(col, codec.TagNumbers, lo, hi, 64*len(dst), func(chunk *codec.Parsed) error {
		return c.decoder.Bits(dst, chunk, lo, hi)
	})
}

// NonZeros reads a column as Numbers does, but appends only the values that are
// not zero, missing ones included, and their rows less lo. In a block that is
// mostly zeros, its cost follows the number of the others.
func (c *Cursor) NonZeros(col, lo, hi int, rows []int32, values []float64) ([]int32, []float64, error) {
	found := codec.Entries{Rows: rows, Values: values}
	err := c.read(col, codec.TagNumbers, lo, hi, unbounded, func(chunk *codec.Parsed) error {
		return c.decoder.NonZeros(&found, chunk, lo, hi)
	})
	return found.Rows, found.Values, err
}

// Dictionary returns a Text column's distinct values in the current block. They
// are valid until the next Seek, and do not point into the mapping.
func (c *Cursor) Dictionary(col int) (dictionary [][]byte, err error) {
	err = c.read(col, codec.TagText, 0, 0, unbounded, func(chunk *codec.Parsed) error {
		dictionary = chunk.Dictionary
		return nil
	})
	return dictionary, err
}

// Codes decodes a Text column as positions in its Dictionary. -1 is missing.
func (c *Cursor) Codes(col, lo, hi int, dst []int32) error {
	return c.read(col, codec.TagText, lo, hi, len(dst), func(chunk *codec.Parsed) error {
		return c.decoder.Codes(dst[:hi-lo], chunk, lo)
	})
}

// SparseRows decodes a SparseRow column into dst, reusing its memory. Every index
// is within the column's MinIndex and MaxIndex.
func (c *Cursor) SparseRows(col, lo, hi int, dst *SparseRows) error {
	if dst == nil {
		return misuse("the destination of sparse rows is nil")
	}
	return c.read(col, codec.TagSparse, lo, hi, unbounded, func(chunk *codec.Parsed) error {
		return c.decoder.SparseRows((*codec.SparseRows)(dst), chunk, lo, hi, c.table.state.History.Columns[col].Indices)
	})
}
