package formula

import (
	"fmt"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
)

const unseenLevel = -1

func (r *reader) fillCodes() error {
	x := &r.batch.X
	x.Codes = x.Codes[:0]
	for k := range r.source.codes {
		x.Codes = append(x.Codes, r.cells(&r.source.codes[k]))
	}
	return nil
}

func (r *reader) fillLevels() (err error) {
	for k, v := range r.source.plan.variables {
		if r.levels[k] = nil; v.learnsLevels() {
			if r.levels[k], err = r.levelsOf(v, &r.memos[k]); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) levelsOf(v *variable, memo *expr.Memo[int32]) ([]int32, error) {
	values := r.Eval(v.node)
	table := memo.Table(&values.Levels, unseenLevel, func(text []byte) int32 {
		if level, known := v.level[string(text)]; known {
			return level
		}
		return unseenLevel
	})
	codes := keep(&r.ints, values.Codes, r.batch.Kept)
	levels, signs := r.ints.next(r.n)[:len(codes)], int32(0)
	for i, code := range codes {
		level := table[code+1]
		levels[i] = level
		signs |= level
	}
	if signs < 0 && v.open && !r.source.fitting {
		r.countNewLevels(v, levels, values, codes)
	} else if signs < 0 {
		const shown = 8
		return nil, r.fault(v.node, r.place(slices.Index(levels, unseenLevel)), fmt.Sprintf(
			"The model has not seen that level. It has %d, beginning with %q.\n  Correct the value, leave the row out, or fit the model on data that have it.",
			len(v.levels), v.levels[:min(len(v.levels), shown)]))
	}
	return levels, nil
}

// NewLevel counts the rows in which a random effect's factor has a level that the fit never saw.
type NewLevel struct {
	Factor, Example string
	Rows, FirstRow  int64
}

// NewLevels returns those that a reader of a PredictSource has met.
func NewLevels(r design.Reader) []NewLevel { return r.(*lease).newLevels }

func (r *reader) countNewLevels(v *variable, levels []int32, values *expr.Vector, codes []int32) {
	k := slices.IndexFunc(r.newLevels, func(l NewLevel) bool { return l.Factor == v.label })
	for i, level := range levels {
		if level != unseenLevel {
			continue
		}
		if k < 0 {
			k, r.newLevels = len(r.newLevels), append(r.newLevels, NewLevel{Factor: v.label, Example: string(values.Levels.Values[codes[i]]), FirstRow: r.batch.Row(i)})
		}
		r.newLevels[k].Rows++
	}
}

// cells returns each row's coefficient for the first column of the term's other
// parts, or -1 where a factor is at a baseline that has no column.
func (r *reader) cells(p *product) []int32 {
	cells := r.ints.next(r.n)
	if len(p.factors) == 0 {
		for i := range cells {
			cells[i] = int32(p.First)
		}
	}
	for k, factor := range p.factors {
		first, skip, stride := int32(p.First), int32(factor.skip), int32(factor.stride)
		levels := r.factorLevels(factor)[:len(cells)]
		if k == 0 {
			for i, level := range levels {
				cells[i] = (first + (level-skip)*stride) | (level-skip)>>31
			}
			continue
		}
		for i, level := range levels {
			cells[i] = (cells[i] + (level-skip)*stride) | (cells[i]|(level-skip))>>31
		}
	}
	return cells
}

// factorLevels converts a logical value on first use, since most go to bits instead.
func (r *reader) factorLevels(factor part) []int32 {
	if r.levels[factor.slot] == nil {
		levels := r.ints.next(r.n)
		for i, x := range r.numbers(factor.node) {
			levels[i] = int32(x)
		}
		r.levels[factor.slot] = levels
	}
	return r.levels[factor.slot]
}
