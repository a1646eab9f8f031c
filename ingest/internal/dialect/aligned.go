package dialect

import (
	"bytes"
	"io"
	"slices"
)

// A Collapser turns columns that are lined up with spaces into tab-separated ones.
// It keeps the lines as they are, and can be given the text in any pieces.
type Collapser struct {
	Gap int // the shortest run of spaces that parts two fields

	spaces         int  // since the last other byte
	started        bool // the line has a field
	quoted, inside bool // the field began with a quote, and that is open
}

// Append appends the next piece of text, collapsed.
func (c *Collapser) Append(dst, text []byte) []byte {
	for _, b := range text {
		switch {
		case b == '\n' || b == '\r':
			*c = Collapser{Gap: c.Gap}
		case c.inside:
			c.inside = b != '"'
		case b == ' ':
			c.spaces++
			continue
		case b == '\t':
			c.spaces += c.Gap
			continue
		case !c.started || c.spaces >= c.Gap:
			if c.started {
				dst = append(dst, '\t')
			}
			*c = Collapser{Gap: c.Gap, started: true, quoted: b == '"', inside: b == '"'}
		default:
			for ; c.spaces > 0; c.spaces-- {
				dst = append(dst, ' ')
			}
			c.inside = c.quoted && b == '"'
		}
		dst = append(dst, b)
	}
	return dst
}

// Reader collapses the rest of the text as it is read.
func (c *Collapser) Reader(r io.Reader) io.Reader { return &collapsing{collapser: c, r: r} }

type collapsing struct {
	collapser      *Collapser
	r              io.Reader
	buffer, unread []byte
	err            error
}

func (c *collapsing) Read(p []byte) (int, error) {
	for len(c.unread) == 0 && len(p) > 0 {
		if c.err != nil {
			return 0, c.err
		}
		var n int
		n, c.err = c.r.Read(p)
		c.buffer = c.collapser.Append(c.buffer[:0], p[:n])
		c.unread = c.buffer
	}
	n := copy(p, c.unread)
	c.unread = c.unread[n:]
	return n, nil
}

// findGap returns the gap that makes the most regular table, or 0 if none makes one.
// A gap of two leaves a value such as New York whole.
func findGap(text []byte, opt Options) (best int) {
	single := newSample(pad(text), 0, ' ')
	single.classify()
	hasRun := func(r row) bool { return r.filled < r.width }
	if !slices.ContainsFunc(single.rows, hasRun) {
		return 0
	}
	if opt.Delimiter == ' ' && !hasRun(single.rows[0]) && !slices.ContainsFunc(single.rows, func(r row) bool { return r.width != single.width }) {
		return 0 // the runs are empty fields
	}
	// Where some rows are ragged, an error with a line serves better than one column of text.
	bestShare := 0.5
	for gap := 1; gap <= 2; gap++ {
		s := newSample(pad((&Collapser{Gap: gap}).Append(nil, text)), 0, '\t')
		if share := s.alignedShare(opt, hasRun(single.rows[0])); share > bestShare {
			best, bestShare = gap, share
		}
	}
	return best
}

// alignedShare is the share of rows that are as wide as the header, or 0 if this
// may be one column of text, or a table with another delimiter.
func (s *sample) alignedShare(opt Options, paddedHeader bool) float64 {
	if s.width < 2 || s.width > MaxColumns || len(s.rows) < 2 {
		return 0
	}
	s.classify()
	table := s.rows
	if !opt.AtTable {
		table = table[s.findTable(opt.NoHeader):]
	}
	head, data := table[0], s.belowRule(table[1:])
	if head.width != s.width && !s.hasRowNames(head, data) {
		return 0
	}
	regular, numeric := 0, 0
	for _, r := range data {
		if r.width == s.width {
			regular++
		}
		if r.typed > 0 {
			numeric++
		}
	}
	endsInDelimiter := func(field []byte) bool { return len(bytes.TrimRight(field, ",;|")) < len(field) }
	if 3*numeric <= len(data) && !paddedHeader && opt.Delimiter != ' ' || slices.ContainsFunc(s.fields(head), endsInDelimiter) {
		return 0
	}
	return float64(regular) / float64(max(len(data), 1))
}

// belowRule passes over the line of dashes that reports draw under a header.
func (s *sample) belowRule(data []row) []row {
	if len(data) < 2 {
		return data
	}
	line := s.text[data[0].from:data[0].to]
	if len(bytes.Trim(line, "-=+ \t\r\n"+string(s.delimiter))) == 0 && (bytes.Contains(line, []byte("---")) || bytes.Contains(line, []byte("==="))) {
		return data[1:]
	}
	return data
}
