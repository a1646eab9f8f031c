package ingest

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"unicode"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/dialect"
	"bigfit/ingest/internal/split"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
)

const (
	maxBlockCells = 10 << 20
	// tileCells is how many cells are split and packed before they are turned
	// into columns: few enough to stay in the first-level cache.
	tileCells = 4096
	// minTileRows fills a cache line of each column.
	minTileRows = 16
)

// A delimitedFile is what the workers on one CSV file share.
type delimitedFile struct {
	*textFile
	dialect.Dialect
	job     *job
	binding *binding
	cutter  *cutter
	header  *dialect.HeaderMatcher
	leftOut leftOut
}

// leftOut counts the records that are not rows of the table.
type leftOut struct {
	empty, headers int64
	firstHeader    int64 // its line
}

func (j *job) readDelimited(t *textFile) error {
	d, err := j.findLayout(t)
	if err != nil {
		return err
	}
	if j.readings&cell.Numbers != cell.Numbers || t.sheet {
		d.Mark = j.firstMark().Mark()
	}
	binding, err := j.bind(t.inputFile, d.Names)
	if err != nil {
		return err
	}
	f := &delimitedFile{textFile: t, Dialect: d, job: j, binding: binding, header: d.HeaderMatcher()}
	f.cutter = newCutter(t, blockRows(len(binding.from)), func(text []byte, limit int) split.Run {
		run := split.Cut(text, d.Delimiter, limit)
		if t.sheet {
			run.Lines = run.Records
		}
		return run
	})
	if err := j.runWorkers(t.in.Abort, func() worker { return &delimitedWorker{file: f} }); err != nil {
		return err
	}
	f.noteRows()
	return nil
}

func blockRows(columns int) int {
	return max(1, min(store.BlockRows(columns), maxBlockCells/columns))
}

func (f *delimitedFile) noteRows() {
	if f.leftOut.empty > 0 {
		f.job.noteFile("empty", fmt.Sprintf("%s: left out %s", f.name, counted(f.leftOut.empty, "empty row")))
	}
	if f.leftOut.headers > 0 {
		fate := "left out"
		if f.Header != dialect.Plain {
			fate = "read as data"
		}
		f.job.noteFile("repeat", fmt.Sprintf("warning: %s: this row repeats the header, as in files that were joined. %s like it in all, %s.",
			f.at(f.leftOut.firstHeader), counted(f.leftOut.headers, "row"), fate))
	}
}

// A delimitedWorker turns a piece of CSV into a block.
type delimitedWorker struct {
	file     *delimitedFile
	piece    piece
	splitter split.Splitter
	block    *block

	tile     []column.Field // the tile's fields, row by row
	tileRows []int32        // where each row starts in tile
	fields   []column.Field // the block's fields, column by column
	stride   int
	lines    []int32 // each row's line, counted from the piece's first
	leftOut  leftOut
}

func (w *delimitedWorker) load() (bool, error) { return w.file.cutter.next(&w.piece) }

func (w *delimitedWorker) footprint() int {
	const bytesPerColumn = 1024
	size := w.file.cutter.footprint(&w.piece) + len(w.file.Names)*(4*w.piece.records+bytesPerColumn)
	if w.block != nil {
		size += w.block.builder.Footprint()
	}
	return size
}

func (w *delimitedWorker) encode() error {
	f := w.file
	if w.block == nil {
		w.block = newBlock(f.binding, column.NewBuilder(f.Delimiter, f.Mark, f.job.missing()))
	}
	if err := w.splitRows(); err != nil || len(w.lines) == 0 {
		return err
	}
	b := w.block
	return b.encode(w.piece.text, len(w.lines), func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error {
		b.builder.Fields(dst, ev, spec, w.fields[from*w.stride:][:len(w.lines)])
		return nil
	})
}

// splitRows fills fields and lines from the piece, a tile at a time.
func (w *delimitedWorker) splitRows() error {
	f, p, s := w.file, &w.piece, &w.splitter
	width := len(f.Names)
	// An odd number of cache lines keeps the columns out of each other's way.
	if w.stride = (p.records+15)&^15 | 16; len(w.fields) < width*w.stride {
		w.fields = hugepage.Make[column.Field](width * w.stride)
	}
	w.lines, w.leftOut = w.lines[:0], leftOut{}
	s.Reset(p.text, column.Margin, p.end, f.Delimiter)
	tileRows := (tileCells/width/minTileRows + 1) * minTileRows
	for line := 0; s.More(); {
		start := s.Position()
		fault := s.Scan(tileRows, width+f.Spare)
		w.tileRows = w.tileRows[:0]
		for _, r := range s.Records {
			record, fields := p.text[start:r.End], int(r.Fields)
			switch start = int(r.End); {
			case (record[0] <= '"' || record[0] == f.Delimiter) && w.isEmpty(record, fields):
				w.leftOut.empty++
			case f.header.Matches(record) && w.dropsHeader(line):
			case fields != width && !w.hasSpareOnly(int(r.First), fields):
				return w.raggedError(line, fields, record)
			default:
				w.tileRows, w.lines = append(w.tileRows, r.First), append(w.lines, int32(line))
			}
			if line++; p.lines != p.records {
				line += split.Lines(record) - 1
			}
		}
		if fault != nil {
			return w.quoteError(fault)
		}
		w.flushTile()
	}
	return nil
}

// dropsHeader counts a record that repeats the header, and reports whether it is surely no data.
func (w *delimitedWorker) dropsHeader(line int) bool {
	w.leftOut.headers++
	w.leftOut.firstHeader = cmp.Or(w.leftOut.firstHeader, w.piece.firstLine+int64(line))
	return w.file.Header == dialect.Plain
}

// isEmpty reports whether a record is to be left out. A lone "" is not: that is
// how a missing value in a table of one column is written.
func (w *delimitedWorker) isEmpty(record []byte, fields int) bool {
	f := w.file
	if !split.IsBlank(record, f.Delimiter) {
		return false
	}
	if fields < len(f.Names) || fields > len(f.Names)+f.Spare {
		return true
	}
	if fields == 1 {
		return bytes.IndexByte(record, '"') < 0
	}
	return f.job.Expect == nil
}

// hasSpareOnly reports whether a record differs from the header only by the
// separators that this file puts at the end of its rows.
func (w *delimitedWorker) hasSpareOnly(first, fields int) bool {
	f := w.file
	if fields < len(f.Names) || fields > len(f.Names)+f.Spare {
		return false
	}
	bounds := w.splitter.Bounds[first:]
	return split.IsBlank(w.piece.text[bounds[len(f.Names)]:bounds[fields]], f.Delimiter)
}

// flushTile packs the rows of the last scan and moves them into their columns.
func (w *delimitedWorker) flushTile() {
	if len(w.tileRows) == 0 {
		return
	}
	bounds := w.splitter.Bounds
	w.tile = slices.Grow(w.tile[:0], len(bounds))[:len(bounds)-1]
	column.Pack(w.tile, w.piece.text, bounds, w.file.Mark)
	column.Transpose(w.fields[len(w.lines)-len(w.tileRows):], w.stride, w.tile, w.tileRows, len(w.file.Names))
}

func (w *delimitedWorker) commit() error {
	f := w.file
	f.leftOut = leftOut{f.leftOut.empty + w.leftOut.empty, f.leftOut.headers + w.leftOut.headers, cmp.Or(f.leftOut.firstHeader, w.leftOut.firstHeader)}
	if len(w.lines) == 0 {
		return nil
	}
	lineOf := func(row int32) int64 { return w.piece.firstLine + int64(w.lines[row]) }
	f.job.reportReading(f.textFile)
	return f.job.commitBlock(w.block, lineOf)
}

func (w *delimitedWorker) raggedError(line, fields int, record []byte) error {
	f := w.file
	if bytes.IndexByte(record, 0) >= 0 {
		return nulError(f.at(w.piece.firstLine + int64(line)))
	}
	advice := "Mend the row; a missing value still needs its separator."
	if fields > len(f.Names) {
		advice = "Mend the row; a value that holds the separator must be in quotes."
	}
	if fields == 1 && bytes.ContainsFunc(record, unicode.IsLetter) {
		advice += "\n  If it is a note under the table, remove it, and any row of totals above it."
	}
	if f.Gap > 0 {
		advice = "In columns lined up with spaces, write NA for a missing value, and put a value that holds spaces in quotes."
	}
	const nearHeader = 5
	if line < nearHeader && w.piece.firstLine == f.line {
		advice += "\n  If the header or the separator was misjudged, set it with --skip or --delimiter."
	}
	return fmt.Errorf("%s: the row has %s, but the table has %s\n  %s", f.at(w.piece.firstLine+int64(line)),
		counted(int64(fields), "field"), counted(int64(len(f.Names)), "column"), advice)
}

func (w *delimitedWorker) quoteError(fault *split.QuoteError) error {
	lineOf := func(position int) int64 {
		return w.piece.firstLine + int64(split.Lines(w.piece.text[column.Margin:position]))
	}
	place := w.file.at(lineOf(fault.Open))
	if fault.Close < 0 {
		return unclosedQuoteError(place)
	}
	if w.piece.text[fault.Close+1] == 0 {
		return nulError(w.file.at(lineOf(fault.Close)))
	}
	if closing := lineOf(fault.Close); closing != lineOf(fault.Open) {
		return fmt.Errorf("%s: a quote opens a field here and is not closed properly: the next quote, on line %d, has text after it\n"+
			"  Close it, or put the field in quotes and double the quote inside. Nothing was written.", place, closing)
	}
	return fmt.Errorf("%s: text follows the closing quote of a field\n  Inside a quoted field, write a quote as two (\"\"), not as \\\". Nothing was written.", place)
}
