// Package xlsx turns a sheet of an Office Open XML workbook (ECMA-376) into
// tab-separated text, in memory that depends neither on its rows nor on its strings.
//
// Unpacking and XML are the standard library's. The libraries for the whole format
// hold a workbook's strings in memory, or the sheet itself when asked for its dates.
package xlsx

import (
	"archive/zip"
	"context"
	"encoding/xml"
	"errors"
	"path"
	"strings"
)

// A Workbook is an open file.
type Workbook struct {
	Sheets []Sheet

	ctx                     context.Context
	parts                   map[string]*zip.File
	stylesPart, stringsPart string
	from1904                bool
}

// A Sheet is a worksheet, as opposed to a chart.
type Sheet struct {
	Name   string
	Hidden bool
	part   string
}

// ErrOtherDocument is an office file that is no workbook, or one in the binary format.
var ErrOtherDocument = errors.New("it is not an .xlsx workbook")

const packageRelations = "_rels/.rels"

// IsDocument reports whether a zip archive is an office file.
func IsDocument(archive *zip.Reader) bool {
	parts := indexParts(archive)
	return parts[packageRelations] != nil && parts["[content_types].xml"] != nil
}

// Open reads the list of sheets.
func Open(ctx context.Context, archive *zip.Reader) (*Workbook, error) {
	w := &Workbook{ctx: ctx, parts: indexParts(archive)}
	var main string
	err := w.eachRelation("", func(_, role, target string) {
		if role == "officeDocument" {
			main = target
		}
	})
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(path.Ext(main), ".xml") {
		return nil, ErrOtherDocument
	}
	worksheets := map[string]string{}
	err = w.eachRelation(main, func(id, role, target string) {
		switch role {
		case "worksheet":
			worksheets[id] = target
		case "styles":
			w.stylesPart = target
		case "sharedStrings":
			w.stringsPart = target
		}
	})
	if err != nil {
		return nil, err
	}
	err = w.eachElement(main, maxIndexBytes, func(parent string, e xml.StartElement) {
		switch {
		case e.Name.Local == "workbookPr" && parent == "workbook":
			w.from1904 = isTrue(attribute(e, "date1904"))
		case e.Name.Local == "sheet" && worksheets[attribute(e, "id")] != "":
			state := attribute(e, "state")
			w.Sheets = append(w.Sheets, Sheet{attribute(e, "name"), state != "" && state != "visible", worksheets[attribute(e, "id")]})
			delete(worksheets, attribute(e, "id"))
		}
	})
	if err == nil && len(w.Sheets) == 0 {
		err = ErrOtherDocument
	}
	return w, err
}

func isTrue(text string) bool { return text == "1" || text == "true" }

// eachRelation visits the parts that one part, or with "" the package, refers to.
func (w *Workbook) eachRelation(from string, visit func(id, role, target string)) error {
	dir, name := path.Split(from)
	return w.eachElement(dir+"_rels/"+name+".rels", maxIndexBytes, func(_ string, e xml.StartElement) {
		target, absolute := strings.CutPrefix(attribute(e, "Target"), "/")
		if !absolute {
			target = path.Join(dir, target)
		}
		visit(attribute(e, "Id"), path.Base(attribute(e, "Type")), target)
	})
}

// IsEmpty reports whether no cell of a sheet has a value.
func (w *Workbook) IsEmpty(sheet Sheet) (bool, error) {
	p, err := w.openPart(sheet.part)
	if err != nil {
		return false, err
	}
	token := p.next()
	for token != nil && p.inside(1) != "c" {
		token = p.next()
	}
	return token == nil, p.close()
}
