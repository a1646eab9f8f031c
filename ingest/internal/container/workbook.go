package container

import (
	"archive/zip"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"bigfit/ingest/internal/source"
	"bigfit/ingest/internal/xlsx"
	"bigfit/internal/text/number"
)

// Limits on a workbook's XML, which is slow to read. Real sheets shrink 5 to 30 times,
// and a full one of 300 columns is about 12 GiB.
const (
	maxWorkbookExpansion = 100
	maxWorkbookBytes     = 32 << 30
)

func (w *walker) workbook(in *source.Input, archive *zip.Reader, at place) error {
	size := declaredSize(archive)
	if size > maxWorkbookBytes {
		return fmt.Errorf("%s: unpacked, it is past the limit of %d GiB\n  Save the sheet as CSV.", in.Name, maxWorkbookBytes>>30)
	}
	if err := in.CheckExpansion(size, maxWorkbookExpansion); err != nil {
		return err
	}
	book, err := xlsx.Open(w.ctx, archive)
	if err != nil {
		return w.explainWorkbook(in, err)
	}
	sheet, err := w.chooseSheet(in, book)
	if err != nil {
		return err
	}
	var tooLarge error
	grid, err := book.Read(sheet, xlsx.Options{Mark: w.Mark, ScratchDir: w.ScratchDir, Allow: func(bytes int64) error {
		tooLarge = in.CheckExpansion(float64(bytes), source.MaxExpansion)
		return cmp.Or(tooLarge, w.ctx.Err())
	}})
	if tooLarge != nil {
		return tooLarge
	} else if err != nil {
		return w.explainWorkbook(in, err)
	}
	defer grid.Close()
	text, err := in.Nested(sheet.Name, grid)
	if err != nil {
		return err
	}
	defer text.Close()
	w.noteGaps(text.Name, grid.Errors, "an error such as #DIV/0!")
	w.noteGaps(text.Name, grid.Uncomputed, "a formula but no value; open the workbook and save it to compute them")
	w.tables++
	return w.visit(&Table{Input: text, Path: at.path + "/" + sheet.Name, Keys: at.keys, IsSheet: true, Packed: at.packed})
}

func (w *walker) noteGaps(name string, gaps xlsx.Gaps, what string) {
	if gaps.Count > 0 {
		w.Note(what, fmt.Sprintf("warning: %s: read as missing: %s, the first at %s, with %s", name, number.Of(gaps.Count, "cell"), gaps.First, what))
	}
}

// chooseSheet takes the one that was asked for, or else the only one that shows any value.
func (w *walker) chooseSheet(in *source.Input, book *xlsx.Workbook) (xlsx.Sheet, error) {
	if k := slices.IndexFunc(book.Sheets, func(s xlsx.Sheet) bool { return strings.EqualFold(s.Name, w.Sheet) }); k >= 0 && w.Sheet != "" {
		return book.Sheets[k], nil
	}
	if k, err := strconv.Atoi(w.Sheet); err == nil && k >= 1 && k <= len(book.Sheets) {
		return book.Sheets[k-1], nil
	}
	var shown []xlsx.Sheet
	var names []string
	for _, sheet := range book.Sheets {
		empty, err := book.IsEmpty(sheet)
		if err != nil {
			return sheet, w.explainWorkbook(in, err)
		}
		switch name := fmt.Sprintf("%.40q", sheet.Name); {
		case empty:
		case sheet.Hidden:
			names = append(names, name+" (hidden)")
		default:
			shown, names = append(shown, sheet), append(names, name)
		}
	}
	const most = 50
	list := strings.Join(names[:min(len(names), most)], ", ")
	switch {
	case len(names) == 0:
		return xlsx.Sheet{}, fmt.Errorf("%s: every sheet is empty\n  Check the export that made it.", in.Name)
	case len(shown) == 1 && (w.Sheet == "" || w.SheetIsHint):
		if len(names) > 1 || w.Sheet != "" {
			w.Note("sheet", fmt.Sprintf("%s: read the sheet %.40q, of %s. Choose another with --sheet.", in.Name, shown[0].Name, list))
		}
		return shown[0], nil
	case w.Sheet != "":
		return xlsx.Sheet{}, fmt.Errorf("%s: has no sheet %q\n  Give --sheet with one of %s.", in.Name, w.Sheet, list)
	}
	return xlsx.Sheet{}, fmt.Errorf("%s: has %s: %s\n  Choose one with --sheet NAME.", in.Name, number.Of(len(names), "sheet"), list)
}

func (w *walker) explainWorkbook(in *source.Input, err error) error {
	limit, pastLimit := errors.AsType[*xlsx.LimitError](err)
	switch _, system := errors.AsType[*fs.PathError](err); {
	case system || w.ctx.Err() != nil:
		return in.Explain(err)
	case pastLimit:
		return fmt.Errorf("%s: %w\n  Save the sheet as CSV.", in.Name, limit)
	case errors.Is(err, xlsx.ErrOtherDocument):
		return fmt.Errorf("%s: is an office file, but %w\n  Save the table as .xlsx or CSV.", in.Name, err)
	}
	return fmt.Errorf("%s: cannot be read as a workbook: %w\n  The file is damaged. Open it and save it again, or save the sheet as CSV.", in.Name, err)
}
