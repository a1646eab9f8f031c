package expr

import (
	"cmp"
	"math"

	"bigfit/internal/formula/distinct"
	"bigfit/internal/formula/syntax"
)

// maxLabels is how many labels a node keeps before it starts again.
const maxLabels = 1 << 18

// measure makes a numeric node from a categorical one.
func (c *Compiler) measure(at *syntax.Node, t Type, x *Node, missing float64, f func([]byte) float64) *Node {
	if x.constant {
		numbers := make([]float64, len(x.texts))
		for i, text := range x.texts {
			numbers[i] = f([]byte(text))
		}
		return c.numberConstant(at, t, numbers...)
	}
	return c.node(at, t, func() step {
		var memo Memo[float64]
		return func(out *Vector, in []*Vector) {
			Lookup(out.Numbers, memo.Table(&in[0].Levels, missing, f), in[0].Codes)
		}
	}, x)
}

// recode makes a categorical node from another. f returns false for no value.
func (c *Compiler) recode(at *syntax.Node, t Type, x *Node, f func(string) (string, bool)) *Node {
	return c.node(at, t, func() step {
		var memo Memo[int32]
		return func(out *Vector, in []*Vector) {
			if memo.epoch != in[0].Levels.epoch {
				out.Levels.reset()
			}
			table := memo.Table(&in[0].Levels, -1, func(old []byte) int32 {
				if text, ok := f(string(old)); ok {
					return out.Levels.add([]byte(text))
				}
				return -1
			})
			Lookup(out.Codes, table, in[0].Codes)
		}
	}, x)
}

func (d *Dictionary) add(text []byte) int32 {
	d.Values = append(d.Values, text)
	return int32(len(d.Values) - 1)
}

// labelled makes a text node from a numeric one, labelling each distinct value once.
func (c *Compiler) labelled(at *syntax.Node, x *Node, label func(float64) string) *Node {
	return c.node(at, Text, func() step {
		var index distinct.Index
		var codes []int32 // by id
		return func(out *Vector, in []*Vector) {
			if len(codes) > maxLabels {
				index.Reset()
				out.Levels.reset()
				codes = codes[:0]
			}
			index.IDs(out.Codes, in[0].Numbers)
			for _, value := range index.Values[len(codes):] {
				if math.IsNaN(value) {
					codes = append(codes, -1)
				} else {
					codes = append(codes, out.Levels.add([]byte(label(value))))
				}
			}
			for i, id := range out.Codes {
				out.Codes[i] = codes[id]
			}
		}
	}, x)
}

// toText is as.character. A constant stays constant, and loses its NAs.
func (c *Compiler) toText(at *syntax.Node, x *Node) *Node {
	if !x.constant || !x.Type.Numeric() {
		return c.rowText(x)
	}
	var texts []string
	for _, value := range x.numbers {
		if !math.IsNaN(value) {
			texts = append(texts, x.Label(value))
		}
	}
	return c.textConstant(at, texts...)
}

// rowText is as.character of a node that has one value per row.
func (c *Compiler) rowText(x *Node) *Node {
	if x.Type.Categorical() {
		return x
	}
	n := c.labelled(x.Syntax, x, x.Label)
	n.source = x
	return n
}

// retype gives the values of a categorical node another type and order.
func (c *Compiler) retype(at *syntax.Node, t Type, x *Node, o order) *Node {
	n := c.node(at, t, stateless(func(out *Vector, in []*Vector) {
		copy(out.Codes, in[0].Codes)
		out.Levels = in[0].Levels
	}), x)
	n.order, n.source = o, x
	return n
}

func numericOrder(a, b string) int { return cmp.Compare(parseNumber(a), parseNumber(b)) }

// joinedLevels keeps an output dictionary that holds those of several inputs.
type joinedLevels struct {
	memos  []Memo[int32]
	tables [][]int32
}

// update returns, for each input, a Memo table of codes in the output.
func (j *joinedLevels) update(out *Vector, in []*Vector) [][]int32 {
	if j.memos == nil {
		j.memos, j.tables = make([]Memo[int32], len(in)), make([][]int32, len(in))
	}
	for k, v := range in {
		if j.memos[k].epoch != v.Levels.epoch {
			out.Levels.reset()
			for m := range in {
				j.memos[m] = Memo[int32]{epoch: in[m].Levels.epoch}
			}
		}
	}
	for k, v := range in {
		j.tables[k] = j.memos[k].Table(&v.Levels, -1, out.Levels.add)
	}
	return j.tables
}
