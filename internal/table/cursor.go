package table

import (
	"cmp"
	"io"
	"slices"
	"unsafe"

	"bigfit/colstore"
	"bigfit/internal/spill"
)

// cursor reads a Scratch.
type cursor struct {
	table   *Scratch
	block   *block
	numbers []float64
}

// NewCursor implements Table.
func (s *Scratch) NewCursor([]int) Cursor { return &cursor{table: s} }

// read fills dst from an array that starts at the given offset, leaving out its first lo elements.
func read[T spill.Element](file io.ReaderAt, dst []T, offset int64, lo int) error {
	var element T
	_, err := file.ReadAt(spill.Cast[byte](dst), offset+int64(lo)*int64(unsafe.Sizeof(element)))
	return err
}

func sized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (c *cursor) Seek(block int) error {
	c.block = &c.table.blocks[block]
	return nil
}

func (*cursor) Close()                    {}
func (c *cursor) HasMissing(col int) bool { return c.block.chunks[col].missing }

func (c *cursor) Numbers(col, lo, hi int, dst []float64) error {
	if held := c.block.chunks[col].held; held != nil {
		return read(held, dst[:hi-lo], 0, lo)
	}
	return read(c.table.file, dst[:hi-lo], c.block.chunks[col].at[0], lo)
}

func (c *cursor) Bits(col, lo, hi int, dst []uint64) error {
	c.numbers = sized(c.numbers, hi-lo)
	err := c.Numbers(col, lo, hi, c.numbers)
	clear(dst[:(hi-lo+63)/64])
	for i, x := range c.numbers {
		if x == 1 {
			dst[i/64] |= 1 << (i % 64)
		}
	}
	return err
}

func (c *cursor) NonZeros(col, lo, hi int, rows []int32, values []float64) ([]int32, []float64, error) {
	c.numbers = sized(c.numbers, hi-lo)
	err := c.Numbers(col, lo, hi, c.numbers)
	for i, x := range c.numbers {
		if x != 0 {
			rows, values = append(rows, int32(i)), append(values, x)
		}
	}
	return rows, values, err
}

func (c *cursor) Dictionary(col int) ([][]byte, error) {
	chunk := &c.block.chunks[col]
	ends := make([]int64, 1+chunk.entries)
	if err := read(c.table.file, ends[1:], chunk.at[1], 0); err != nil {
		return nil, err
	}
	text, dictionary := make([]byte, ends[chunk.entries]), make([][]byte, chunk.entries)
	for k := range dictionary {
		dictionary[k] = text[ends[k]:ends[k+1]]
	}
	return dictionary, read(c.table.file, text, chunk.at[2], 0)
}

func (c *cursor) Codes(col, lo, hi int, dst []int32) error {
	return read(c.table.file, dst[:hi-lo], c.block.chunks[col].at[0], lo)
}

func (c *cursor) SparseRows(col, lo, hi int, dst *colstore.SparseRows) error {
	file, at := c.table.file, c.block.chunks[col].at
	dst.Start = sized(dst.Start, hi-lo+1)
	if err := read(file, dst.Start, at[0], lo); err != nil {
		return err
	}
	first := dst.Start[0]
	for i := range dst.Start {
		dst.Start[i] -= first
	}
	dst.Index, dst.Value = sized(dst.Index, int(dst.Start[hi-lo])), sized(dst.Value, int(dst.Start[hi-lo]))
	return cmp.Or(read(file, dst.Index, at[1], int(first)), read(file, dst.Value, at[2], int(first)))
}
