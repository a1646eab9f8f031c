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

func (s *sample) judgeHeader(head row, below []row, opt Options) Header {
	names := s.texts(head)
	// Files that were joined repeat their header, which must not pass for a value of each column.
	data := slices.DeleteFunc(slices.Clone(below), func(r row) bool { return slices.Equal(r.looks, head.looks) && slices.Equal(s.texts(r), names) })
	copies, stands := len(below)-len(data), false
	for j, l := range head.looks {
		stands = stands || l == word && columnLook(data, j) > word
	}
	words, numbered := head.filled-head.typed, s.isNumbered(head)
	verdict := Usual
	if stands || words > 1 || words > 0 && numbered {
		verdict = Plain
	}
	switch {
	case opt.AtTable || Recognised(names, opt.Known):
		return verdict
	case looksLikeData(head, data) && !numbered:
		return dataRow
	case stands && (head.typed == 0 || numbered):
		return verdict
	}
	switch alike := s.countAlike(names, data); {
	case !stands && head.typed == 0 && head.filled > 1 && (2*alike > head.filled || copies > 1 && 2*copies > len(data)):
		return dataRow
	case alike > 0 || head.typed > 0 && (words == 0 || !numbered) || head.filled == 1 && copies > 0:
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

// countAlike counts the names that resemble a value of their own column, digits aside.
func (s *sample) countAlike(names []string, data []row) int {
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
		for j := range min(len(texts), len(names)) {
			if names[j] != "" && shape(texts[j]) == shape(names[j]) {
				found[j] = true
			}
		}
	}
	return len(found)
}

// byteOrderMark is left in the middle of files that were joined.
const byteOrderMark = "\ufeff"

// texts returns what the fields of a row say.
func (s *sample) texts(r row) (texts []string) {
	for _, field := range s.fields(r) {
		texts = append(texts, string(bytes.TrimSpace(split.Text(bytes.TrimPrefix(field, []byte(byteOrderMark))))))
	}
	return texts
}

// looksLikeData reports whether a row has numbers or dates, and wherever the rows below it do.
func looksLikeData(head row, data []row) bool {
	for j, l := range head.looks {
		if below := columnLook(data, j); l >= word && below != empty && l != below {
			return false
		}
	}
	return head.typed > 0
}

// isNumbered reports whether a row's numbers could be names: rising years, or the 0,1,2 of a matrix.
func (s *sample) isNumbered(head row) bool {
	var numbers []int
	for _, text := range s.texts(head) {
		if n, err := strconv.Atoi(text); err == nil {
			numbers = append(numbers, n)
		}
	}
	if len(numbers) < head.typed || len(numbers) < 2 {
		return false
	}
	first, last := numbers[0], numbers[len(numbers)-1]
	rising := slices.IsSorted(numbers) && len(slices.Compact(numbers)) == head.typed
	years := first >= 1800 && last <= 2200
	counting := head.typed > 2 && first <= 1 && last-first == head.typed-1
	return rising && (years || counting)
}
