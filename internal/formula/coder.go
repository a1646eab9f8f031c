package formula

import (
	"math"

	"bigfit/internal/absorbed"
	"bigfit/internal/formula/expr"
)

// What a memo holds for an entry of a block's dictionary, until it is a level.
const notLookedUp, waiting = -2, -3

// coder implements absorbed.Coder.
type coder struct {
	*frame
	factors []absorbedFactor
	indexes []*absorbed.Index
	memos   []expr.Memo[int32]
	parts   []absorbed.Part

	floats arena[float64]
	ints   arena[int32]
	labels absorbed.Labels // to be looked up
	firsts []int32         // the code or the row that each came from
	found  []int32
	number []byte
}

// NewCoder returns the coder of the factors after the bar, for the rows of a PredictSource.
func (z *Frozen) NewCoder(t *Table, levels []*absorbed.Index) (absorbed.Coder, error) {
	b, err := z.bind(t, z.plan.absorbedNodes())
	if err != nil {
		return nil, err
	}
	return newCoder(*b, z.plan.absorbed, levels), nil
}

func newCoder(b binding, factors []absorbedFactor, levels []*absorbed.Index) *coder {
	b.filter = nil
	c := &coder{frame: b.newFrame(), factors: factors, indexes: levels, memos: make([]expr.Memo[int32], len(factors)), parts: make([]absorbed.Part, len(factors))}
	c.cursor = b.table.NewCursor(b.reads((&plan{absorbed: factors}).absorbedNodes()))
	return c
}

func (c *coder) Close() { c.cursor.Close() }

func (c *coder) Code(block, lo, hi int, kept []int32) ([]absorbed.Part, error) {
	if err := c.Move(c.cursor, block, lo, hi); err != nil {
		return nil, err
	}
	c.floats.lent, c.ints.lent = 0, 0
	for k, f := range c.factors {
		values := make([]expr.Vector, len(f.labels))
		for m, n := range f.labels {
			if values[m] = *c.Eval(n); n.Type.Numeric() {
				values[m].Numbers = keep(&c.floats, values[m].Numbers, kept)
			} else {
				values[m].Codes = keep(&c.ints, values[m].Codes, kept)
			}
		}
		if err := c.Err(); err != nil {
			return nil, err
		}
		part := &c.parts[k]
		part.Level, part.Scale = c.ints.next(len(values[0].Numbers)+len(values[0].Codes)), part.Scale[:0]
		c.labels.Reset()
		if c.firsts = c.firsts[:0]; len(values) == 1 && f.labels[0].Type.Categorical() {
			c.byDictionary(part.Level, k, &values[0])
		} else {
			c.byRow(part.Level, k, values)
		}
		if f.Intercept {
			part.Scale = append(part.Scale, nil)
		}
		for _, slope := range f.slopes {
			part.Scale = append(part.Scale, keep(&c.floats, c.Eval(slope).Numbers, kept))
		}
	}
	return c.parts, c.Err()
}

func (c *coder) lookUp(k int) []int32 {
	c.found = expr.Resize(c.found, c.labels.Len())
	c.indexes[k].Find(c.found, &c.labels)
	return c.found
}

// byDictionary looks up each entry of a block's dictionary once, when a row first has it.
func (c *coder) byDictionary(levels []int32, k int, v *expr.Vector) {
	table := c.memos[k].Table(&v.Levels, absorbed.Unknown, func([]byte) int32 { return notLookedUp })
	for _, code := range v.Codes {
		if table[code+1] == notLookedUp {
			table[code+1], c.firsts = waiting, append(c.firsts, code)
			c.labels.Add(v.Levels.Values[code])
		}
	}
	for m, level := range c.lookUp(k) {
		table[c.firsts[m]+1] = level
	}
	expr.Lookup(levels, table, v.Codes)
}

// byRow looks up the label of each row that differs from the one before.
func (c *coder) byRow(levels []int32, k int, values []expr.Vector) {
	for i := range levels {
		if i > 0 && repeats(values, i) {
			levels[i] = levels[i-1]
			continue
		}
		levels[i] = int32(c.labels.Len())
		for m := range values[:len(values)-1] {
			c.labels.AddLeading(c.label(&values[m], i))
		}
		c.labels.Add(c.label(&values[len(values)-1], i))
	}
	found := c.lookUp(k)
	for i, place := range levels {
		levels[i] = found[place]
	}
}

func repeats(values []expr.Vector, i int) bool {
	for m := range values {
		if v := &values[m]; v.Codes != nil && v.Codes[i] != v.Codes[i-1] || v.Codes == nil && math.Float64bits(v.Numbers[i]) != math.Float64bits(v.Numbers[i-1]) {
			return false
		}
	}
	return true
}

func (c *coder) label(v *expr.Vector, i int) []byte {
	if v.Codes != nil {
		return v.Levels.Values[v.Codes[i]]
	}
	c.number = absorbed.AppendNumber(c.number[:0], v.Numbers[i])
	return c.number
}
