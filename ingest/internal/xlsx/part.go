package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// Limits on a workbook, all far past what Excel writes.
const (
	MaxRows       = 1 << 24
	MaxColumns    = 1 << 14
	maxCellBytes  = 1 << 20
	maxRowBytes   = 8 << 20
	maxTokenBytes = 2 * maxCellBytes
	maxXMLDepth   = 64
	maxIndexBytes = 16 << 20  // of the lists of sheets and parts
	maxStyleBytes = 128 << 20 // styles pile up in workbooks that are copied for years
)

// A LimitError is a workbook that may be sound, but is past a limit.
type LimitError struct{ What string }

func (e *LimitError) Error() string { return e.What }

func overLimit(what string, limit int, unit string) error {
	return &LimitError{fmt.Sprintf("%s is past the limit of %d %s", what, limit, unit)}
}

// A part reads one XML file of the workbook, token by token. It goes by local
// names, which the transitional and the strict format share.
type part struct {
	name    string
	content io.ReadCloser
	decoder *xml.Decoder
	open    []string // the elements around the current token
	pending int      // bytes read since the last token
	err     error
}

func (w *Workbook) openPart(name string) (*part, error) {
	file := w.parts[strings.ToLower(name)]
	if file == nil {
		return nil, fmt.Errorf("it lacks its part %q", name)
	}
	content, err := file.Open()
	if err != nil {
		return nil, err
	}
	p := &part{name: name, content: content}
	p.decoder = xml.NewDecoder(readerFunc(func(dst []byte) (int, error) {
		if p.pending > maxTokenBytes {
			return 0, overLimit("a tag or a text", maxTokenBytes>>20, "MiB")
		}
		n, err := content.Read(dst)
		if p.pending += n; err == nil {
			err = w.ctx.Err()
		}
		return n, err
	}))
	return p, nil
}

type readerFunc func([]byte) (int, error)

func (f readerFunc) Read(p []byte) (int, error) { return f(p) }

// next returns the next token, or nil at the end or after a fault, which close reports.
func (p *part) next() xml.Token {
	if p.err != nil {
		return nil
	}
	token, err := p.decoder.RawToken()
	if p.pending, p.err = 0, err; errors.Is(err, io.EOF) && len(p.open) > 0 {
		p.err = io.ErrUnexpectedEOF
	}
	switch t := token.(type) {
	case xml.StartElement:
		if p.open = append(p.open, t.Name.Local); len(p.open) > maxXMLDepth {
			p.err = overLimit("the nesting of its XML", maxXMLDepth, "levels")
		}
	case xml.EndElement:
		if p.inside(0) != t.Name.Local {
			p.err = fmt.Errorf("</%.40s> closes nothing", t.Name.Local)
		} else {
			p.open = p.open[:len(p.open)-1]
		}
	}
	if p.err != nil {
		return nil
	}
	return token
}

// inside names the innermost open element, or the one so many levels further out.
func (p *part) inside(out int) string {
	if out >= len(p.open) {
		return ""
	}
	return p.open[len(p.open)-1-out]
}

// inText reports whether character data here is a string's own, and not its pronunciation.
func (p *part) inText() bool { return p.inside(0) == "t" && p.inside(1) != "rPh" }

func (p *part) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func (p *part) close() error {
	_ = p.content.Close() // it was only read
	if p.err == nil || errors.Is(p.err, io.EOF) {
		return nil
	}
	return fmt.Errorf("%s: %w", p.name, p.err)
}

// eachElement visits the elements of a part that is of a size to be held in memory.
func (w *Workbook) eachElement(name string, limit uint64, visit func(parent string, e xml.StartElement)) error {
	if file := w.parts[strings.ToLower(name)]; file != nil && file.UncompressedSize64 > limit {
		return overLimit(name, int(limit>>20), "MiB")
	}
	p, err := w.openPart(name)
	if err != nil {
		return err
	}
	for token := p.next(); token != nil; token = p.next() {
		if e, ok := token.(xml.StartElement); ok {
			visit(p.inside(1), e)
		}
	}
	return p.close()
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func indexParts(archive *zip.Reader) map[string]*zip.File {
	parts := map[string]*zip.File{}
	for _, file := range archive.File {
		parts[strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(file.Name, `\`, "/"), "/"))] = file
	}
	return parts
}
