package dialect

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"bigfit/ingest/internal/split"
)

// Header says how sure it is that the first row holds names.
type Header uint8

// The verdicts, from the least sure.
const (
	NoHeader Header = iota
	dataRow         // which is refused
	Doubtful        // it might be data
	Usual           // nothing says otherwise, though a row of data could spell the same
	Plain           // no row of data could
)

func (s *sample) judgeHeader(head row, data []row, opt Options) Header {
	names := s.texts(head)
	stands, fractions := false, false
	for j, l := range head.looks {
		stands = stands || l == word && columnLook(data, j) > word
		fractions = fractions || l == number && columnLook(data, j) == number && strings.ContainsAny(names[j], ".,")
	}
	verdict := Usual
	if stands || head.filled-head.typed > 1 {
		verdict = Plain
	}
	if opt.AtTable || Recognised(names, opt.Known) {
		return verdict
	}
	if s.looksLikeData(head, data) {
		return dataRow
	}
	if stands && !fractions {
		return verdict
	}
	switch alike, copies := s.likeness(names, data); {
	case !stands && head.typed == 0 && head.filled > 1 && (2*alike > head.filled || copies > 1 && 3*copies > len(data)):
		return dataRow
	case alike > 0 || head.typed > 0 || head.filled == 1 && copies > 0:
		return Doubtful
	}
	return verdict
}

// Recognised reports whether most of the names are known, or most of those known are there.
func Recognised(names, known []string) bool {
	isName := map[string]bool{}
	for _, name := range names {
		isName[name] = name != ""
	}
	shared := 0
	for _, name := range known {
		if isName[name] {
			shared++
		}
	}
	return 2*shared > min(len(names), len(known))
}

// likeness counts the names that resemble a value of their own column, digits
// aside, and the rows that are copies of them all. Those are not asked for the first
// count, since files that were joined repeat their header.
func (s *sample) likeness(names []string, data []row) (alike, copies int) {
	shape := func(text string) string {
		return strings.Map(func(r rune) rune {
			if r >= '0' && r <= '9' {
				return '0'
			}
			return r
		}, text)
	}
	const maxCells = 1 << 16
	found := map[int]bool{}
	for _, r := range data[:min(len(data), maxCells/max(1, len(names)))] {
		texts := s.texts(r)
		if slices.Equal(texts, names) {
			copies++
			continue
		}
		for j := range min(len(texts), len(names)) {
			if names[j] != "" && shape(texts[j]) == shape(names[j]) {
				found[j] = true
			}
		}
	}
	return len(found), copies
}

// texts returns what the fields of a row say.
func (s *sample) texts(r row) (texts []string) {
	for _, field := range s.fields(r) {
		texts = append(texts, string(bytes.TrimSpace(split.Text(field))))
	}
	return texts
}

// looksLikeData reports whether the supposed header has numbers or dates
// wherever the rows below it do. Rising whole numbers, such as years or the
// 0,1,2 of a matrix, are taken for names.
func (s *sample) looksLikeData(head row, data []row) bool {
	if head.typed == 0 {
		return false
	}
	var numbers []int
	for j, field := range s.fields(head) {
		l, below := head.looks[j], columnLook(data, j)
		if l >= word && below != empty && l != below {
			return false
		}
		if n, err := strconv.Atoi(string(split.Text(field))); err == nil {
			numbers = append(numbers, n)
		}
	}
	if len(numbers) < head.typed || len(numbers) < 2 {
		return true
	}
	first, last := numbers[0], numbers[len(numbers)-1]
	rising := slices.IsSorted(numbers) && len(slices.Compact(numbers)) == head.typed
	years := first >= 1800 && last <= 2200
	counting := head.typed > 2 && first <= 1 && last-first == head.typed-1
	return !rising || !years && !counting
}
