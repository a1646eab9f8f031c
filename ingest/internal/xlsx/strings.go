package xlsx

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// sharedStrings are the texts that cells refer to by number.
type sharedStrings struct {
	texts, bounds spool // bounds holds 0 and the end of each text
}

func (w *Workbook) readStrings(s *sharedStrings) error {
	if w.parts[strings.ToLower(w.stringsPart)] == nil {
		return nil
	}
	p, err := w.openPart(w.stringsPart)
	if err != nil {
		return err
	}
	var text []byte
	p.fail(s.add(nil))
	for token := p.next(); token != nil; token = p.next() {
		switch t := token.(type) {
		case xml.CharData:
			if p.inText() {
				text = p.gather(text, t)
			}
		case xml.EndElement:
			if t.Name.Local == "si" {
				p.fail(s.add(unescape(text)))
				text = text[:0]
			}
		}
	}
	return p.close()
}

// gather adds to a cell's text.
func (p *part) gather(text, more []byte) []byte {
	if len(text)+len(more) > maxCellBytes {
		p.fail(overLimit("a cell", maxCellBytes>>20, "MiB"))
		return text
	}
	return append(text, more...)
}

func (s *sharedStrings) add(text []byte) error {
	if _, err := s.texts.Write(text); err != nil {
		return err
	}
	_, err := s.bounds.Write(binary.LittleEndian.AppendUint64(nil, uint64(s.texts.size)))
	return err
}

// lookUp returns the text with the given number, in the memory of dst.
func (s *sharedStrings) lookUp(dst, number []byte) ([]byte, error) {
	var bounds [16]byte
	i, err := strconv.ParseUint(string(bytes.TrimSpace(number)), 10, 40)
	if err != nil || int64(8*i)+int64(len(bounds)) > s.bounds.size {
		return nil, errors.New("a cell refers to a string that the workbook lacks")
	}
	if _, err := s.bounds.ReadAt(bounds[:], int64(8*i)); err != nil {
		return nil, err
	}
	from, to := binary.LittleEndian.Uint64(bounds[:]), binary.LittleEndian.Uint64(bounds[8:])
	dst = slices.Grow(dst[:0], int(to-from))[:to-from]
	_, err = s.texts.ReadAt(dst, int64(from))
	return dst, err
}

// unescape undoes, in place, the form _x000D_ that stands for what XML cannot hold.
func unescape(text []byte) []byte {
	const width = len("_x000D_")
	escaped := func(at []byte) (rune, bool) {
		if len(at) < width || at[0] != '_' || at[1] != 'x' || at[width-1] != '_' {
			return 0, false
		}
		unit, err := strconv.ParseUint(string(at[2:width-1]), 16, 16)
		return rune(unit), err == nil
	}
	out := text[:0]
	for len(text) > 0 {
		r, ok := escaped(text)
		if !ok {
			out, text = append(out, text[0]), text[1:]
			continue
		}
		text = text[width:]
		if low, ok := escaped(text); ok && utf16.IsSurrogate(r) {
			r, text = utf16.DecodeRune(r, low), text[width:]
		}
		out = utf8.AppendRune(out, r)
	}
	return out
}
