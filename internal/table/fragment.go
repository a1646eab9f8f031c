package table

import (
	"bigfit/colstore"
	"bigfit/internal/spill"
)

// A fragment is some rows of one level, as the words of a sort record: the level, the count of
// rows, their origins, and then each column in turn. Columns stay whole, so that sorting rows
// that are already in order costs little more than copying them.

// fragmenter writes fragments.
type fragmenter struct {
	words []uint64
	renumbering
}

// extend returns room for n more elements, padded to whole words.
func extend[T int32 | int64 | float64 | byte](f *fragmenter, n, size int) []T {
	at := len(f.words)
	f.words = append(f.words, make([]uint64, (n*size+7)/8)...)
	return spill.Cast[T](f.words[at:])[:n]
}

// encode returns the fragment of the given rows of a piece, whose first row is first.
func (f *fragmenter) encode(level int32, first int64, rows []int32, columns []colstore.Column, piece []Values) []uint64 {
	f.words = append(f.words[:0], uint64(level), uint64(len(rows)))
	origins := extend[int64](f, len(rows), 8)
	for i, row := range rows {
		origins[i] = first + int64(row)
	}
	for col := range piece {
		switch v := &piece[col]; columns[col].Kind {
		case colstore.Text:
			f.encodeText(v, rows)
		case colstore.SparseRow:
			for _, row := range rows {
				lo, hi := v.Sparse.Start[row], v.Sparse.Start[row+1]
				f.words = append(f.words, uint64(hi-lo))
				copy(extend[int32](f, int(hi-lo), 4), v.Sparse.Index[lo:])
				copy(extend[float64](f, int(hi-lo), 8), v.Sparse.Value[lo:])
			}
		default:
			numbers := extend[float64](f, len(rows), 8)
			for i, row := range rows {
				numbers[i] = v.Numbers[row]
			}
		}
	}
	return f.words
}

func (f *fragmenter) encodeText(v *Values, rows []int32) {
	codes := extend[int32](f, len(rows), 4)
	for i, row := range rows {
		codes[i] = v.Codes[row]
	}
	used := f.usedLevels(codes, v.Dictionary)
	f.words = append(f.words, uint64(len(used)))
	for _, text := range used {
		f.words = append(f.words, uint64(len(text)))
		copy(extend[byte](f, len(text), 1), text)
	}
}

// renumbering cuts a dictionary down to the entries that some codes use.
type renumbering struct {
	local []int32 // for each code of the dictionary, 1 + its new code, or 0
	used  []int32
	texts [][]byte
}

// usedLevels changes the codes to suit what it returns, which is valid until the next call.
func (r *renumbering) usedLevels(codes []int32, dictionary [][]byte) [][]byte {
	if len(r.local) < len(dictionary) {
		r.local = make([]int32, len(dictionary))
	}
	r.used, r.texts = r.used[:0], r.texts[:0]
	for i, code := range codes {
		if code < 0 {
			continue
		}
		if r.local[code] == 0 {
			r.used = append(r.used, code)
			r.local[code] = int32(len(r.used))
		}
		codes[i] = r.local[code] - 1
	}
	for _, code := range r.used {
		r.texts, r.local[code] = append(r.texts, dictionary[code]), 0
	}
	return r.texts
}

// gatherer joins fragments into a block.
type gatherer struct {
	origins []int64
	columns []Values
	codes   []map[string]int32
	words   int // of the fragments so far
	recoded []int32
}

func (g *gatherer) reset(columns []colstore.Column) {
	if g.columns == nil {
		g.columns, g.codes = make([]Values, len(columns)), make([]map[string]int32, len(columns))
	}
	g.origins, g.words = g.origins[:0], 0
	for col := range g.columns {
		v := &g.columns[col]
		v.Numbers, v.Codes, v.Dictionary = v.Numbers[:0], v.Codes[:0], v.Dictionary[:0]
		v.Sparse = colstore.SparseRows{Start: append(v.Sparse.Start[:0], 0), Index: v.Sparse.Index[:0], Value: v.Sparse.Value[:0]}
		if columns[col].Kind == colstore.Text {
			g.codes[col] = map[string]int32{}
		}
	}
}

// take returns the next n elements of a fragment.
func take[T int32 | int64 | float64 | byte](words *[]uint64, n, size int) []T {
	count := (n*size + 7) / 8
	taken := spill.Cast[T]((*words)[:count])[:n]
	*words = (*words)[count:]
	return taken
}

func takeCount(words *[]uint64) int { return int(take[int64](words, 1, 8)[0]) }

func (g *gatherer) add(fragment []uint64, columns []colstore.Column) {
	n, rest := int(fragment[1]), fragment[2:]
	g.origins, g.words = append(g.origins, take[int64](&rest, n, 8)...), g.words+len(fragment)
	for col := range g.columns {
		switch v := &g.columns[col]; columns[col].Kind {
		case colstore.Text:
			g.addText(col, take[int32](&rest, n, 4), &rest)
		case colstore.SparseRow:
			for range n {
				entries := takeCount(&rest)
				v.Sparse.Index = append(v.Sparse.Index, take[int32](&rest, entries, 4)...)
				v.Sparse.Value = append(v.Sparse.Value, take[float64](&rest, entries, 8)...)
				v.Sparse.Start = append(v.Sparse.Start, int32(len(v.Sparse.Index)))
			}
		default:
			v.Numbers = append(v.Numbers, take[float64](&rest, n, 8)...)
		}
	}
}

func (g *gatherer) addText(col int, codes []int32, rest *[]uint64) {
	v := &g.columns[col]
	g.recoded = append(g.recoded[:0], -1)
	for range takeCount(rest) {
		text := take[byte](rest, takeCount(rest), 1)
		code, known := g.codes[col][string(text)]
		if !known {
			code, v.Dictionary = int32(len(v.Dictionary)), append(v.Dictionary, append([]byte{}, text...))
			g.codes[col][string(text)] = code
		}
		g.recoded = append(g.recoded, code)
	}
	for _, code := range codes {
		v.Codes = append(v.Codes, g.recoded[code+1])
	}
}
