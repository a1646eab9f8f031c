package xlsx

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
)

// Delimiter separates the fields of a Grid.
const Delimiter = '\t'

// A Grid reads as delimited text, with a record for each row of the sheet down to
// the last that has a value. Empty columns on either side are left out. Which
// those are is known only at the end, so the rows are spooled meanwhile.
type Grid struct {
	Errors     Gaps // such as #DIV/0!
	Uncomputed Gaps // formulas that were saved without their values

	rows        spool
	left, right int   // the columns in use
	filled      int64 // rows

	head rowHead // of the row being written
	text []byte

	in      *bufio.Reader
	row     int32 // the last that was read
	pending []byte
}

// A rowHead precedes a row's text, which runs from its first cell to its last.
type rowHead struct{ Number, Left, Right, Bytes int32 }

func newGrid(dir string) *Grid { return &Grid{rows: spool{dir: dir}, left: MaxColumns} }

func (g *Grid) add(column int, text []byte) error {
	if g.head.Left == 0 {
		g.head.Left, g.head.Right = int32(column), int32(column)
	}
	g.text, g.head.Right = appendRepeated(g.text, Delimiter, int32(column)-g.head.Right), int32(column)
	if len(text) > 0 && (bytes.ContainsAny(text, "\t\r\n\"") || text[0] >= 0x80) { // which might pass for a byte-order mark
		g.text = append(append(append(g.text, '"'), bytes.ReplaceAll(text, []byte(`"`), []byte(`""`))...), '"')
	} else {
		g.text = append(g.text, text...)
	}
	if len(g.text) > maxRowBytes {
		return overLimit("a row", maxRowBytes>>20, "MiB")
	}
	return nil
}

func (g *Grid) endRow(number int) error {
	head, text := g.head, g.text
	if g.head, g.text = (rowHead{}), text[:0]; head.Left == 0 {
		return nil
	}
	head.Number, head.Bytes = int32(number), int32(len(text))
	g.left, g.right = min(g.left, int(head.Left)), max(g.right, int(head.Right))
	g.filled++
	if err := binary.Write(&g.rows, binary.LittleEndian, head); err != nil {
		return err
	}
	_, err := g.rows.Write(text)
	return err
}

// size is about that of the text so far.
func (g *Grid) size() int64 { return g.rows.size + g.filled*int64(max(0, g.right-g.left)) }

func (g *Grid) Read(p []byte) (int, error) {
	if g.in == nil {
		g.in = bufio.NewReaderSize(io.NewSectionReader(&g.rows, 0, g.rows.size), 64<<10)
	}
	if len(g.pending) == 0 {
		if err := g.nextRow(); err != nil {
			return 0, err
		}
	}
	n := copy(p, g.pending)
	g.pending = g.pending[n:]
	return n, nil
}

func (g *Grid) nextRow() error {
	var head rowHead
	if err := binary.Read(g.in, binary.LittleEndian, &head); err != nil {
		return err
	}
	text := appendRepeated(g.text[:0], '\n', head.Number-g.row-1)
	text = appendRepeated(text, Delimiter, head.Left-int32(g.left))
	text = appendRepeated(text, 0, head.Bytes)
	if _, err := io.ReadFull(g.in, text[len(text)-int(head.Bytes):]); err != nil {
		return err
	}
	g.text = append(appendRepeated(text, Delimiter, int32(g.right)-head.Right), '\n')
	g.row, g.pending = head.Number, g.text
	return nil
}

func appendRepeated(dst []byte, c byte, n int32) []byte {
	for range n {
		dst = append(dst, c)
	}
	return dst
}

// Close removes the scratch file.
func (g *Grid) Close() { g.rows.close() }
