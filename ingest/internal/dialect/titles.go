package dialect

import "slices"

const maxTitleRows = 100

// findTable returns the first row of the table, passing over titles and
// comments. In doubt it returns an earlier row, since that ends in a message
// about a ragged row and a later one would lose data.
func (s *sample) findTable(noHeader bool) int {
	if noHeader {
		// A title as wide as the table cannot be told from a row with gaps.
		return max(0, slices.IndexFunc(s.rows, func(r row) bool { return r.width == s.width && !s.isComment(r) || r.typed > 1 }))
	}
	used := s.usedWidth()
	for i, r := range s.rows[:min(len(s.rows)-1, maxTitleRows)] {
		if s.isHeader(i, used) {
			return i
		}
		if r.width == s.width && r.typed > 0 && slices.Equal(r.looks, s.rows[len(s.rows)-1].looks) && !s.isComment(r) {
			break // the data have begun
		}
	}
	for i, r := range s.rows[:len(s.rows)-1] {
		if !s.isTitle(r, s.rows[i+1:], used) {
			return i
		}
	}
	return 0
}

func (s *sample) isComment(r row) bool { return s.text[r.from] == '#' }

// isHeader reports whether row i is plainly a header: a row of names as wide as
// the table, with nothing above it that could be part of the table.
func (s *sample) isHeader(i, used int) bool {
	r, above := s.rows[i], s.rows[:i]
	if r.typed > 0 || r.filled < used-1 || r.width < used-1 || r.used > s.width || s.isTitle(r, s.rows[i+1:], used) {
		return false
	}
	allAbove := func(test func(row) bool) bool {
		return !slices.ContainsFunc(above, func(a row) bool { return !s.isComment(a) && !test(a) })
	}
	setApart := i > 0 && above[i-1].beforeBlank
	if standsOut(r, s.rows[i+1:]) {
		return allAbove(func(a row) bool {
			// Above a blank line, a name and a value may fill a narrow table's width.
			return a.filled < r.filled || a.used > s.width || setApart && a.filled <= 2
		})
	}
	return setApart && allAbove(func(a row) bool { return a.filled < used-1 || i > 1 && a.width < r.width })
}

// usedWidth is the usual width without the columns at the end that are empty.
func (s *sample) usedWidth() int {
	used := 0
	for _, r := range s.rows {
		if r.width == s.width {
			used = max(used, r.used)
		}
	}
	return used
}

// isTitle accepts a comment, or a row with one cell above a wider table.
func (s *sample) isTitle(r row, rest []row, used int) bool {
	next := rest[0]
	if s.isComment(r) {
		// "# x,y" directly above the data is a header.
		return r.width != s.width || s.isComment(next) || standsOut(next, rest[1:])
	}
	if r.broken != nil {
		return standsOut(next, rest[1:])
	}
	if r.filled > 1 || r.used > 1 {
		return false
	}
	// Above two columns, one name may be a header over row names.
	return used > 2 || used == 2 && (r.beforeBlank || next.filled < 2 || standsOut(next, rest[1:])) ||
		r.beforeBlank && standsOut(next, rest[1:])
}

// standsOut reports whether r holds only words, and one of them heads a column
// that has nothing but numbers or dates in the next rows.
func standsOut(r row, below []row) bool {
	if r.typed > 0 || len(below) == 0 {
		return false
	}
	shift := max(0, min(1, below[0].used-r.width)) // row names have no heading
	for j, l := range r.looks {
		if l == word && columnLook(below, j+shift) > word {
			return true
		}
	}
	return false
}

// columnLook returns what the first values of column j all look like, or word
// if they differ.
func columnLook(rows []row, j int) look {
	const enough = 5
	found, seen := empty, 0
	for _, r := range rows {
		if j >= len(r.looks) || r.looks[j] < word {
			continue
		}
		if found != empty && found != r.looks[j] {
			return word
		}
		if found, seen = r.looks[j], seen+1; seen == enough {
			break
		}
	}
	return found
}
