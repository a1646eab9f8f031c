package ingest

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/split"
	"bigfit/internal/numeric/hugepage"
)

const (
	// readBytes is small enough that text is still in the cache while it is
	// hashed and cut.
	readBytes      = 256 << 10
	maxRecordBytes = 16 << 20
	minPieceBytes  = 4 << 20
	maxPieceBytes  = 20 << 20
)

// A piece is a run of whole records, which becomes one block.
type piece struct {
	text      []byte // the records, with column.Margin before and split.Padding after
	end       int    // of the records in text
	firstLine int64
	lines     int
	records   int
}

// A cutter deals a text file out in pieces. Where it cuts depends on the content
// alone, never on how the reads fell or on who asks.
type cutter struct {
	file  *inputFile
	r     io.Reader
	cut   func(text []byte, limit int) split.Run
	rows  int // the most records in a piece
	bytes int // a piece ends once it is this long
	usual int // the expected length of a piece
	carry []byte
	line  int64
	atEnd bool
}

// newCutter aims at pieces of the given number of rows, or as near as fits.
func newCutter(t *textFile, rows int, cut func([]byte, int) split.Run) *cutter {
	lineBytes := t.lineBytes()
	rows = wholeTiles(min(rows, maxPieceBytes/lineBytes))
	c := &cutter{file: t.inputFile, r: bytes.NewReader(t.ahead), cut: cut, rows: rows, line: t.line, usual: len(t.ahead)}
	if !t.atEnd {
		c.r, c.usual = io.MultiReader(c.r, t.rest), rows*lineBytes
	}
	c.bytes = max(minPieceBytes, c.usual+c.usual/4)
	return c
}

// wholeTiles rounds a block's rows down to what readers decode at a time.
func wholeTiles(rows int) int {
	const tile = 64
	if rows < tile {
		return max(rows, 1)
	}
	return rows - rows%tile
}

// next fills p, reusing its text, and reports whether there was anything left.
func (c *cutter) next(p *piece) (bool, error) {
	if c.atEnd && len(c.carry) == 0 {
		return false, nil
	}
	*p = piece{text: p.text, end: column.Margin, firstLine: c.line}
	filled := column.Margin + len(c.carry)
	c.reserve(p, 0, filled)
	copy(p.text[column.Margin:], c.carry)
	for {
		run := c.cut(p.text[p.end:filled], c.rows-p.records)
		if run.Length > maxRecordBytes {
			if first := c.cut(p.text[p.end:filled], 1); first.Length > maxRecordBytes+len("\r\n") {
				return false, longLineError(c.file.at(c.line + int64(p.lines)))
			}
		}
		p.end, p.records, p.lines = p.end+run.Length, p.records+run.Records, p.lines+run.Lines
		if p.records == c.rows || p.end >= c.bytes || filled+readBytes+split.Padding > column.MaxText {
			break
		}
		if filled-p.end > maxRecordBytes+1 {
			if p.records > 0 {
				break // report any fault in the earlier rows first
			}
			return false, c.overlong(p, run)
		}
		if c.atEnd {
			p.takeLast(filled)
			break
		}
		c.reserve(p, filled, filled+readBytes)
		n, err := source.Fill(c.r, p.text[filled:filled+readBytes])
		if filled, c.atEnd = filled+n, errors.Is(err, io.EOF); err != nil && !c.atEnd {
			return false, err
		}
	}
	c.carry = append(c.carry[:0], p.text[p.end:filled]...)
	c.line += int64(p.lines)
	return p.records > 0, nil
}

// takeLast adds the end of the input, which no line end closes.
func (p *piece) takeLast(filled int) {
	if filled > p.end {
		p.lines += 1 + split.Lines(p.text[p.end:filled])
		p.end, p.records = filled, p.records+1
	}
}

// reserve makes room for n bytes and the padding, keeping the first filled.
func (c *cutter) reserve(p *piece, filled, n int) {
	if n += split.Padding; n > len(p.text) {
		size := max(n, 2*len(p.text), c.usual+c.usual/16+2*readBytes)
		text := hugepage.Make[byte](min(size, column.MaxText))
		copy(text, p.text[:filled])
		p.text = text
	}
}

// footprint estimates the memory for a piece's text and its encoding. A piece
// runs over only for a huge record, which will be copied several times.
func (c *cutter) footprint(p *piece) int {
	const copies = 6
	return len(p.text) + p.end/2 + copies*max(0, p.end-c.bytes)
}

// overlong explains a record that does not end within the limit.
func (c *cutter) overlong(p *piece, run split.Run) error {
	if run.Open < 0 {
		return longLineError(c.file.at(c.line))
	}
	return unclosedQuoteError(c.file.at(c.line + int64(split.Lines(p.text[p.end:][:run.Open]))))
}

func longLineError(place string) error {
	return fmt.Errorf("%s: the line is longer than the limit of %d MiB\n  Check that the file is text with line ends.", place, maxRecordBytes>>20)
}

func unclosedQuoteError(place string) error {
	return fmt.Errorf("%s: a quote opens a field here and is never closed\n  Close it, or put the field in quotes and double the quote inside. Nothing was written.", place)
}
