package dialect

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
)

// readHeader fills in the names, the start of the data and the spare fields.
func (s *sample) readHeader(d *Dialect, opt Options) *Error {
	at := 0
	if !opt.AtTable {
		at = s.findTable(opt.NoHeader)
	}
	head, data := s.rows[at], s.rows[at+1:]
	if at > 0 {
		d.Detected = append(d.Detected, fmt.Sprintf("a table that starts on line %d", 1+split.Lines(s.text[1:head.from])))
	}
	if !opt.NoHeader {
		d.Header = s.judgeHeader(head, data, opt)
	}
	switch {
	case head.broken != nil:
		return &Error{head.broken.Open - 1, "a quoted field in the first row is not closed properly\n  Mend the quotes, or use --skip if this line is not part of the table."}
	case head.width > MaxColumns:
		return tooWide(head.from-1, head.width)
	case opt.NoHeader:
		d.Start, d.Names, data = head.from-1, make([]string, head.width), s.rows[at:]
	case d.Header == dataRow:
		return &Error{head.from - 1, "the first row looks like data, not like column names\n" +
			"  If the file has no header, run again with --no-header; the columns are then V1, V2 and so on.\n" +
			fmt.Sprintf("  If these are the names, run again with --skip %d.", split.Lines(s.text[1:head.from]))}
	default:
		d.Start = head.to - 1
		if below := s.belowRule(data); len(below) < len(data) && s.delimiter == '\t' {
			d.Start, d.Detected, data = data[0].to-1, append(d.Detected, "a rule under the header"), below
		}
		d.Names, d.HeaderLine = s.texts(head), bytes.Clone(bytes.TrimRight(s.text[head.from:head.to], "\r\n"))
		if s.hasRowNames(head, data) {
			d.Names = slices.Insert(d.Names, 0, "")
		}
	}
	s.dropSpare(d, data)
	nameTheRest(d, opt.NoHeader)
	return nil
}

// hasRowNames recognises the form of R's write.table: every row has one field
// more than the header, and those first fields are distinct labels.
func (s *sample) hasRowNames(head row, data []row) bool {
	if len(data) == 0 {
		return false
	}
	seen, lastUsed := map[string]bool{}, false
	for _, r := range data {
		if r.broken != nil {
			break
		}
		if r.width != head.width+1 {
			return false
		}
		field := s.fields(r)[0]
		name, quoted := split.Trim(field)
		x, isNumber := cell.Number(name)
		if seen[string(name)] || len(name) == 0 || isNumber && x != float64(int64(x)) || len(data) == 1 && !quoted {
			return false
		}
		seen[string(name)], lastUsed = true, lastUsed || r.used > head.used
	}
	return lastUsed
}

// dropSpare allows for separators at the end of the header or of every row.
func (s *sample) dropSpare(d *Dialect, data []row) {
	width, used := len(d.Names), 0
	for _, r := range data {
		used = max(used, r.used)
	}
	for len(d.Names) > max(used, 1) && d.Names[len(d.Names)-1] == "" && slices.ContainsFunc(d.Names, func(name string) bool { return name != "" }) {
		d.Names = d.Names[:len(d.Names)-1]
	}
	if len(data) > 0 && used <= len(d.Names) && !slices.ContainsFunc(data, func(r row) bool { return r.width != data[0].width }) {
		width = max(width, min(data[0].width, MaxColumns))
	}
	if d.Spare = width - len(d.Names); d.Spare > 0 {
		d.Detected = append(d.Detected, "a separator at the end of each row")
	}
}

// nameTheRest names columns by their position, but for row names.
func nameTheRest(d *Dialect, noHeader bool) {
	for j, name := range d.Names {
		switch {
		case name != "":
		case j == 0 && !noHeader:
			d.Detected = append(d.Detected, "a first column of row names")
		default:
			d.Names[j] = "V" + strconv.Itoa(j+1)
		}
	}
}
