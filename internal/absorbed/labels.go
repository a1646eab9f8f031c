package absorbed

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
)

// Labels is a list of levels in two allocations, since there may be millions. The label of a
// combination has each value but the last after its length, so that no two are alike.
type Labels struct {
	Text []byte
	Ends []uint32
}

// Len counts the labels.
func (l *Labels) Len() int { return len(l.Ends) }

// At returns a label, sharing its memory.
func (l *Labels) At(level int) []byte {
	if level == 0 {
		return l.Text[:l.Ends[0]]
	}
	return l.Text[l.Ends[level-1]:l.Ends[level]]
}

// Add appends a label, or the last value of a combination.
func (l *Labels) Add(label []byte) {
	l.Text = append(l.Text, label...)
	l.Ends = append(l.Ends, uint32(len(l.Text)))
}

// AddLeading appends a value of a combination that is not its last.
func (l *Labels) AddLeading(value []byte) {
	l.Text = append(binary.AppendUvarint(l.Text, uint64(len(value))), value...)
}

// Begins reports whether a longer list begins with this one.
func (l *Labels) Begins(longer *Labels) bool {
	return l.Len() <= longer.Len() && slices.Equal(l.Ends, longer.Ends[:l.Len()]) && bytes.HasPrefix(longer.Text, l.Text)
}

// Reset empties the list and keeps its memory.
func (l *Labels) Reset() { l.Text, l.Ends = l.Text[:0], l.Ends[:0] }

// AppendNumber appends the label of a number, which no other number has.
func AppendNumber(label []byte, x float64) []byte {
	if whole := int64(x); float64(whole) == x && math.Abs(x) < 1<<62 {
		return strconv.AppendInt(label, whole, 10)
	}
	return strconv.AppendFloat(label, x, 'g', -1, 64)
}

// cutValue takes the first of so many values off a label. A damaged label is one value.
func cutValue(label []byte, values int) (value, rest []byte) {
	length, at := binary.Uvarint(label)
	if values == 1 || at <= 0 || length > uint64(len(label)-at) {
		return label, nil
	}
	return label[at:][:length], label[at:][length:]
}

// Spell writes a label for people. As in fixest, _ joins the values of a combination.
func (f Factor) Spell(label []byte) string {
	values := make([][]byte, f.Variables)
	for k := range values {
		values[k], label = cutValue(label, f.Variables-k)
	}
	return string(bytes.Join(values, []byte("_")))
}

// Compare orders labels value by value: numbers by size, and then text by its bytes.
func (f Factor) Compare(a, b []byte) (order int) {
	for values := f.Variables; values > 0 && order == 0; values-- {
		var x, y []byte
		x, a = cutValue(a, values)
		y, b = cutValue(b, values)
		if order = bytes.Compare(x, y); order != 0 {
			order = cmp.Or(cmp.Compare(sizeOf(x), sizeOf(y)), order)
		}
	}
	return order
}

// sizeOf is +Inf for text.
func sizeOf(value []byte) float64 {
	if len(value) == 0 || value[0] > '9' || slices.Contains(value[1:], '-') && !slices.Contains(value, 'e') {
		return math.Inf(1)
	}
	if x, err := strconv.ParseFloat(string(value), 64); err == nil && !math.IsNaN(x) {
		return x
	}
	return math.Inf(1)
}
