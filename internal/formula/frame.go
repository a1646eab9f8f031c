package formula

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/table"
)

// fate is whether a stored row is used, or else the first reason why not.
type fate uint8

const (
	used fate = iota
	filtered
	missing
	weightless
)

// frame is a run of stored rows and the fate of each.
type frame struct {
	*binding
	*expr.Evaluator
	cursor table.Cursor

	lo, hi   int
	first    int64 // the table's row for lo
	fates    []fate
	leftOut  design.LeftOut
	suspects []*expr.Node // screened nodes that are NaN or infinite, not NA, in some row
}

func (b *binding) newFrame() *frame {
	return &frame{binding: b, Evaluator: b.compiler.NewEvaluator(b.columns, b.table.readLagged)}
}

// move goes to rows lo to hi of a block, and applies the filter.
func (f *frame) move(block, lo, hi int) error {
	if err := f.Move(f.cursor, block, lo, hi); err != nil {
		return err
	}
	f.lo, f.hi, f.first = lo, hi, f.table.BlockStart(block)+int64(lo)
	f.fates, f.leftOut, f.suspects = expr.Resize(f.fates, hi-lo), design.LeftOut{}, f.suspects[:0]
	if f.filter == nil {
		clear(f.fates)
		return nil
	}
	count := 0
	for i, condition := range f.Eval(f.filter).Numbers {
		outcome := filtered
		if condition > 0 {
			outcome = used
		}
		f.fates[i] = outcome
		count += int(outcome)
	}
	f.leftOut.Subset = int64(count)
	return f.Err()
}

func (f *frame) allUsed() bool { return f.leftOut == design.LeftOut{} }

// screen leaves out the rows where any of the nodes is missing.
func (f *frame) screen(nodes []*expr.Node) {
	for _, n := range nodes {
		if s := f.stats(n); s != nil && bounded(n, s) && !f.cursor.HasMissing(f.columns[n.Column]) {
			continue
		}
		v, suspect := f.Eval(n), false
		if n.Type.Categorical() {
			for i, code := range v.Codes {
				if code < 0 && !f.excused(n, i) {
					suspect = true
				}
			}
		} else if !surelyFinite(v.Numbers) {
			for i, x := range v.Numbers {
				if !finite(x) && !f.excused(n, i) {
					suspect = true
				}
			}
		}
		if suspect {
			f.suspects = append(f.suspects, n)
		}
	}
}

// excused leaves row i out if n is missing there, and reports whether it is out.
func (f *frame) excused(n *expr.Node, i int) bool {
	if f.fates[i] == used && f.Missing(n, i) {
		f.fates[i] = missing
		f.leftOut.Missing++
	}
	return f.fates[i] != used
}

// verify refuses a value that is not finite in a row that is still used.
func (f *frame) verify() error { return f.verifyAmong(f.suspects) }

func (f *frame) verifyAmong(nodes []*expr.Node) error {
	if err := f.Err(); err != nil {
		return err
	}
	for _, n := range nodes {
		if !slices.Contains(f.suspects, n) {
			continue
		}
		v := f.Eval(n)
		for i, fate := range f.fates {
			if fate == used && (n.Type.Categorical() && v.Codes[i] < 0 || n.Type.Numeric() && !finite(v.Numbers[i])) {
				return f.notFinite(n, i)
			}
		}
	}
	return nil
}

func (f *frame) notFinite(n *expr.Node, i int) error {
	if n.Type.Categorical() || math.IsNaN(f.Eval(n).Numbers[i]) {
		return f.fault(n, i, "A function here has no result for that value. Correct it, or leave such rows out with --subset.\n"+
			"  If it is a level that is new since the model was fitted, use refit --refreeze.")
	}
	return f.fault(n, i, "The model needs finite numbers. Correct the value, or leave such rows out with --subset.")
}

// fault reports n's value in row i of the run. A failed read comes first, since
// it makes values meaningless.
func (f *frame) fault(n *expr.Node, i int, advice string) error {
	description := f.Describe(n, i)
	if err := f.Err(); err != nil {
		return err
	}
	return f.table.rowErrorf(f.first+int64(i), "%s\n  %s", description, advice)
}

// surelyFinite is a quick test. It also fails if the values overflow when added.
func surelyFinite(values []float64) bool { return finite(kernel.Sum(values)) }
