package xlsx

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Gaps counts cells of one sort that were read as missing, and places the first.
type Gaps struct {
	Count int64
	First string // such as C7
}

// A sheetReader goes through the cells of a sheet and fills a Grid.
type sheetReader struct {
	*part
	grid     *Grid
	strings  sharedStrings
	displays []display
	from1904 bool
	Options

	row, column int // of the current cell, from 1
	cellType    string
	display     display
	formula     bool
	hasValue    bool
	value       []byte
	spelled     []byte
}

// Options adjust Read.
type Options struct {
	Mark       byte // the decimal mark for numbers
	ScratchDir string
	// Allow hears how long the text has grown, row by row, and can stop the work. A few
	// bytes of XML can stand for a long string, or for thousands of empty cells.
	Allow func(bytes int64) error
}

// Read converts a sheet. The caller must close the Grid.
func (w *Workbook) Read(sheet Sheet, opt Options) (_ *Grid, err error) {
	dir := opt.ScratchDir
	r := &sheetReader{grid: newGrid(dir), from1904: w.from1904, Options: opt, strings: sharedStrings{spool{dir: dir}, spool{dir: dir}}}
	defer r.strings.texts.close()
	defer r.strings.bounds.close()
	if r.displays, err = w.readDisplays(); err != nil {
		return nil, err
	}
	if err := w.readStrings(&r.strings); err != nil {
		return nil, err
	}
	if r.part, err = w.openPart(sheet.part); err != nil {
		return nil, err
	}
	for token := r.next(); token != nil; token = r.next() {
		r.fail(r.take(token))
	}
	if err := r.close(); err != nil {
		r.grid.Close()
		return nil, err
	}
	return r.grid, nil
}

func (r *sheetReader) take(token xml.Token) error {
	switch t := token.(type) {
	case xml.StartElement:
		switch name, parent := t.Name.Local, r.inside(1); {
		case name == "row" && parent == "sheetData":
			return r.startRow(t)
		case name == "c" && parent == "row":
			return r.startCell(t)
		case parent == "c":
			r.formula, r.hasValue = r.formula || name == "f", r.hasValue || name == "is" || name == "v" && r.cellType == "str"
		}
	case xml.CharData:
		if r.inside(0) == "v" && r.cellType != "inlineStr" || r.inText() {
			r.value, r.hasValue = r.gather(r.value, t), true
		}
	case xml.EndElement:
		switch name, parent := t.Name.Local, r.inside(0); {
		case name == "row" && parent == "sheetData":
			return cmp.Or(r.grid.endRow(r.row), r.Allow(r.grid.size()))
		case name == "c" && parent == "row":
			return r.endCell()
		}
	}
	return nil
}

func (r *sheetReader) startRow(e xml.StartElement) (err error) {
	next := r.row + 1
	if given := attribute(e, "r"); given != "" {
		if next, err = strconv.Atoi(given); err != nil || next <= r.row {
			return fmt.Errorf("row %.20q is out of order", given)
		}
	}
	if r.row, r.column = next, 0; next > MaxRows {
		return overLimit("a row's number", MaxRows, "rows")
	}
	return nil
}

func (r *sheetReader) startCell(e xml.StartElement) error {
	column, place := 0, attribute(e, "r")
	for i := 0; i < len(place) && place[i]|0x20-'a' < 26 && column <= MaxColumns; i++ {
		column = 26*column + int(place[i]|0x20-'a') + 1
	}
	if place == "" {
		column = r.column + 1
	}
	switch {
	case column > MaxColumns:
		return overLimit("a cell's place", MaxColumns, "columns")
	case column <= r.column || r.inside(2) != "sheetData":
		return fmt.Errorf("cell %.20q is out of order", place)
	}
	r.column, r.cellType, r.display = column, attribute(e, "t"), asNumber
	r.value, r.hasValue, r.formula = r.value[:0], false, false
	if style, _ := strconv.Atoi(attribute(e, "s")); style >= 0 && style < len(r.displays) {
		r.display = r.displays[style]
	}
	return nil
}

func (r *sheetReader) endCell() (err error) {
	switch {
	case !r.hasValue && r.formula:
		r.count(&r.grid.Uncomputed)
		return r.grid.add(r.column, nil)
	case !r.hasValue:
		return nil
	case r.cellType == "e":
		r.count(&r.grid.Errors)
		return r.grid.add(r.column, nil)
	}
	if r.spelled, err = r.spell(r.spelled[:0]); err != nil {
		return fmt.Errorf("cell %s: %w", r.place(), err)
	}
	if len(r.spelled) == 0 {
		return nil
	}
	return r.grid.add(r.column, r.spelled)
}

// spell gives the cell as a CSV file would have it.
func (r *sheetReader) spell(dst []byte) ([]byte, error) {
	switch r.cellType {
	case "s":
		return r.strings.lookUp(dst, r.value)
	case "b":
		return append(dst, strings.ToUpper(strconv.FormatBool(isTrue(string(r.value))))...), nil
	case "d":
		return append(dst, bytes.TrimSuffix(r.value, []byte("Z"))...), nil
	case "str", "inlineStr":
		return append(dst, unescape(r.value)...), nil
	}
	x, err := strconv.ParseFloat(string(bytes.TrimSpace(r.value)), 64)
	if err != nil {
		return dst, fmt.Errorf("%.40q is not a number", r.value)
	}
	if r.display != asNumber {
		if moment, ok := appendMoment(dst, x, r.display, r.from1904); ok {
			return moment, nil
		}
	}
	notation := byte('f')
	if size := math.Abs(x); size > 1<<53 || size < 1e-7 && size > 0 {
		notation = 'e' // so long an integer would be taken for a code
	}
	dst = strconv.AppendFloat(dst, x, notation, -1, 64)
	if point := bytes.IndexByte(dst, '.'); point >= 0 {
		dst[point] = r.Mark
	}
	return dst, nil
}

func (r *sheetReader) count(gaps *Gaps) {
	if gaps.Count++; gaps.Count == 1 {
		gaps.First = r.place()
	}
}

func (r *sheetReader) place() string {
	letters := ""
	for n := r.column; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(r.row)
}
