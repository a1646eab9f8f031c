package column

import (
	"strings"

	"bigfit/ingest/internal/cell"
)

// Missing says which cells are missing in every kind of column, besides empty ones.
type Missing struct {
	Codes  []string
	KeepNA bool // NA is not among them, and so is a level in a text column
}

// Numbers returns the values of the codes that are numbers.
func (m Missing) Numbers() (numbers []float64) {
	for _, text := range m.Codes {
		if x, ok := cell.Number([]byte(strings.Replace(text, ",", ".", 1))); ok && !isGrouped(text) {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

// isGrouped recognises -9,999, whose comma is no decimal mark.
func isGrouped(text string) bool {
	_, after, found := strings.Cut(text, ",")
	return found && len(after) == 3
}

// missingSet is Missing, made ready for a decimal mark.
type missingSet struct {
	keepNA  bool
	extra   map[string]bool
	short   []Field   // those of extra that are short numbers
	numbers []float64 // those that are numbers
}

func newMissingSet(missing Missing, mark byte) missingSet {
	m := missingSet{keepNA: missing.KeepNA, numbers: missing.Numbers()}
	for _, text := range missing.Codes {
		if m.extra == nil {
			m.extra = map[string]bool{}
		}
		m.extra[text] = true
		padded := append(append(make([]byte, Margin), text...), '\n')
		if f := packOne(padded, Margin, Margin+len(text), mark); f.isShort() {
			m.short = append(m.short, f)
		}
	}
	return m
}

func (m *missingSet) has(text []byte) bool {
	return len(text) == 0 || string(text) == "NA" && !m.keepNA || m.extra != nil && m.extra[string(text)]
}

// hasTimes reports whether some code could be a timestamp.
func (m *missingSet) hasTimes() bool {
	for code := range m.extra {
		if strings.Contains(code, ":") {
			return true
		}
	}
	return false
}

// blank empties the short numbers that stand for a missing value.
func (m *missingSet) blank(fields []Field) {
	for _, code := range m.short {
		for i, f := range fields {
			if f == code {
				fields[i] = emptyField
			}
		}
	}
}
