package dialect

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"bigfit/ingest/internal/split"
)

// A HeaderMatcher spots the header where it comes again, as in files that were joined.
type HeaderMatcher struct {
	lengths   [256]uint64 // by how a record starts, a bit for each length modulo 64 that a match can have
	spellings []string
}

// HeaderMatcher allows for other quoting, and for a byte-order mark.
func (d *Dialect) HeaderMatcher() *HeaderMatcher {
	m := &HeaderMatcher{}
	if d.Header == NoHeader || !bytes.ContainsFunc(d.HeaderLine, unicode.IsLetter) {
		return m
	}
	delimiter := string(d.Delimiter)
	for _, line := range []string{string(d.HeaderLine), strings.Join(d.Names, delimiter), `"` + strings.Join(d.Names, `"`+delimiter+`"`) + `"`} {
		if !slices.Contains(m.spellings, line) && line != "" {
			m.spellings = append(m.spellings, line, byteOrderMark+line)
		}
	}
	for _, spelling := range m.spellings {
		for _, end := range []string{"", "\n", "\r", "\r\n"} {
			record := []byte(spelling + end)
			m.lengths[start(record)] |= 1 << (len(record) & 63)
		}
	}
	return m
}

func start(record []byte) byte { return record[0]*31 + record[min(2, len(record)-1)] }

// Matches is asked of every record, so it begins with what is quick.
func (m *HeaderMatcher) Matches(record []byte) bool {
	return m.lengths[start(record)]>>(len(record)&63)&1 != 0 && m.matchesWhole(record)
}

func (m *HeaderMatcher) matchesWhole(record []byte) bool {
	return slices.ContainsFunc(m.spellings, func(spelling string) bool {
		n := len(spelling)
		if len(record) < n || string(record[:n]) != spelling {
			return false
		}
		rest, _ := split.Line(record[n:])
		return len(rest) == 0
	})
}
