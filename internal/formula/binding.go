package formula

import (
	"fmt"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

// binding ties a compiler's columns to those of one table.
type binding struct {
	table    *Table
	stored   []colstore.Column
	compiler *expr.Compiler
	columns  []int      // the table's number for each; -1 reads as all missing
	filter   *expr.Node // may be nil
	time     *expr.Node // may be nil
	budget   int64      // as in Options
}

// bindAll is for a compiler that was given the table's own columns.
func bindAll(t *Table, p *plan) *binding {
	b := &binding{table: t, stored: t.Columns(), compiler: p.compiler, time: p.time}
	for i := range b.stored {
		b.columns = append(b.columns, i)
	}
	return b
}

// bind finds by name the columns that the nodes read.
func (z *Frozen) bind(t *Table, nodes []*expr.Node) (*binding, error) {
	b := &binding{table: t, stored: t.Columns(), compiler: z.plan.compiler, time: z.plan.time, columns: make([]int, len(z.learned.columns))}
	numbers := make(map[string]int, len(b.stored))
	for i, column := range b.stored {
		if _, shared := numbers[column.Name]; shared {
			i = -1
		}
		numbers[column.Name] = i
	}
	if !t.madeUp {
		nodes = z.plan.withSeries(nodes)
	}
	for _, position := range columnsOf(nodes...) {
		want := z.learned.columns[position]
		number, found := numbers[want.Name]
		switch {
		case !found:
			return nil, b.absent(want.Name)
		case number < 0:
			return nil, fmt.Errorf("more than one column is named %q\n  Give them different names in the file.", want.Name)
		case b.stored[number].Kind == want.Kind:
		case b.stored[number].Stats.Missing == t.Rows() && want.Kind != colstore.SparseRow:
			number = -1
		default:
			return nil, wrongKind(b.stored[number], want.Kind)
		}
		b.columns[position] = number
	}
	return b, nil
}

func (b *binding) absent(name string) error {
	names := make([]string, len(b.stored))
	for i, column := range b.stored {
		names[i] = column.Name
	}
	advice := "Add it to the data."
	if closest, found := suggest.Closest(name, names); found {
		advice = fmt.Sprintf("If it is the column %s, give that the model's name for it.", syntax.QuoteName(closest))
	}
	return fmt.Errorf("the model needs a column named %q, and the data have none\n  %s", name, advice)
}

func wrongKind(column colstore.Column, want colstore.Kind) error {
	if stray := column.Stats.Stray; stray != nil && want == colstore.Number {
		return fmt.Errorf("%s:%d: column %q: %q is not a number\n  If it means missing, read the file again with --na %[4]q.",
			stray.File, stray.Line, column.Name, stray.Value)
	}
	return fmt.Errorf("column %q is of type %s, but was %s when the model was fitted\n  Read the file again with --type %q.",
		column.Name, column.Kind, want, column.Name+"="+want.String())
}

// stats returns the stored statistics of a node that is just a column, or else nil.
func (b *binding) stats(n *expr.Node) *colstore.Stats {
	if n == nil || n.Column < 0 || b.columns[n.Column] < 0 {
		return nil
	}
	return &b.stored[b.columns[n.Column]].Stats
}

// reads returns the table's numbers for the columns behind the nodes and the filter.
func (b *binding) reads(nodes []*expr.Node) (numbers []int) {
	for _, position := range columnsOf(append(slices.Clip(nodes), b.filter)...) {
		if b.columns[position] >= 0 {
			numbers = append(numbers, b.columns[position])
		}
	}
	return numbers
}

// doubtful returns the nodes that might be missing or infinite in some row.
func (b *binding) doubtful(nodes []*expr.Node) []*expr.Node {
	return slices.DeleteFunc(slices.Clone(nodes), func(n *expr.Node) bool {
		s := b.stats(n)
		return n.Type == expr.SparseRow || s != nil && s.Missing == 0 && bounded(n, s)
	})
}

// bounded reports whether a column is known to hold nothing infinite.
func bounded(n *expr.Node, s *colstore.Stats) bool {
	return !n.Type.Numeric() || finite(s.Min) && finite(s.Max)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
