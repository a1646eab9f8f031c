package formula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/rows"
	"bigfit/internal/table"
	"bigfit/internal/text/number"
)

// bytesPerFit of the budget go to what is remembered of each level's fit.
const bytesPerFit = 2048

// byVariables returns those of a, a + b, a:b or a^b, or nil if the text is no expression.
func byVariables(text string) []*syntax.Node {
	at, err := syntax.Parse("by", text)
	if err != nil {
		return nil
	}
	if variables := operands(at, "+", ":", "^"); !slices.ContainsFunc(variables, func(n *syntax.Node) bool { return combined(n) == nil }) {
		return variables
	}
	return []*syntax.Node{at}
}

// Split is a table on its way to being parted by the levels of Spec.By.
type Split struct {
	// Levels are those met so far, by their numbers. Missing counts the rows that have none.
	Levels  []string
	Missing int64

	binding *binding
	node    *expr.Node
	columns []int
	numbers map[string]int32
	memo    expr.Memo[int32]
}

// Split prepares to part t. Each level gets only the columns that the formula mentions.
func (f *Formula) Split(t *Table) (*Split, error) {
	described := t.describe()
	p := &plan{Formula: f, compiler: expr.NewCompiler(described, expr.Facts{})}
	at, err := p.option("by", f.spec.By)
	if err != nil {
		return nil, err
	}
	variables := []*syntax.Node{at}
	if at.Kind != syntax.Name {
		variables = byVariables(f.spec.By)
	}
	var nodes []*expr.Node
	for _, variable := range variables {
		n, err := p.key(variable)
		if errors.Is(err, expr.ErrPending) || p.compiler.Lags != nil {
			return nil, variable.Errorf("a level cannot depend on other rows\nGive any breaks or levels as constants, and write a + b for each combination of two columns.")
		} else if err != nil {
			return nil, err
		}
		nodes = append(nodes, p.compiler.Exactly(n))
	}
	s := &Split{node: nodes[0], numbers: map[string]int32{}}
	if len(nodes) > 1 {
		s.node = p.compiler.Paired(at, nodes)
	}
	s.binding = bindAll(t, p)
	names := f.mentions()
	for position, column := range described {
		if names[column.Name] || names["i."+column.Name] || names["."] || p.compiler.Mentioned(position) {
			s.columns = append(s.columns, position)
		}
	}
	return s, nil
}

// mentions returns every word of the Spec that might name a column.
func (f *Formula) mentions() map[string]bool {
	names := map[string]bool{}
	for _, text := range append([]string{f.spec.Formula, f.spec.Subset, f.spec.Weights, f.spec.Time}, f.clusterOptions()...) {
		names[text] = text != ""
		if at, err := syntax.Parse("", text); err == nil {
			at.Walk(func(n *syntax.Node) { names[n.Text] = names[n.Text] || n.Kind == syntax.Name })
		}
	}
	return names
}

// Check returns any mistake in the formula that shows without reading a row of t.
func (f *Formula) Check(t *Table) error {
	if _, err := f.compile(t.describe(), expr.Facts{}); !errors.Is(err, expr.ErrPending) {
		return err
	}
	return nil
}

// AnyInSubset reports whether the subset keeps some row of t.
func (f *Formula) AnyInSubset(ctx context.Context, t *Table) (found bool, _ error) {
	bare, err := Parse(Spec{Formula: "1 ~ 1", Subset: f.spec.Subset, Time: f.spec.Time})
	if err != nil {
		return false, err
	}
	z, _, err := bare.Freeze(ctx, t, Options{Budget: t.Budget, Memory: t.plan().Quantiles})
	if err != nil {
		return false, err
	}
	source, err := z.FitSource(t)
	if err != nil {
		return false, err
	}
	err = rows.Scan(ctx, source, func(b *design.Batch) error {
		found = found || b.X.N > 0
		return nil
	})
	return found, err
}

// Inputs gives the kind of each column that the levels come from.
func (s *Split) Inputs() map[string]colstore.Kind {
	inputs := map[string]colstore.Kind{}
	for _, position := range columnsOf(s.node) {
		inputs[s.binding.stored[position].Name] = s.binding.stored[position].Kind
	}
	return inputs
}

// Sort puts levels in their order.
func (s *Split) Sort(levels []string) { s.node.SortLevels(levels) }

// Each visits each level's rows, in the order in which the levels first occur. No block of a
// level has rows from both sides of the boundary, which is a row of the whole table.
func (s *Split) Each(ctx context.Context, boundary int64, visit func(level string, own *Table) error) error {
	b, t := s.binding, s.binding.table
	f := b.newFrame()
	f.cursor = t.NewCursor(b.reads([]*expr.Node{s.node}))
	defer f.cursor.Close()
	var described []expr.Column
	whole := t.describe()
	for _, position := range s.columns {
		described = append(described, whole[position])
	}
	partition := table.Partition{
		Table: t.Table, Columns: s.columns, Boundary: boundary, Memory: t.plan().Copies, ScratchDir: t.ScratchDir, Progress: t.Progress,
		Levels: func(block, lo, hi int, dst []int32) error { return s.number(f, block, lo, hi, dst) },
	}
	return partition.Each(ctx, func(level int32, part *table.Scratch) error {
		own := &Table{Table: part, Workspace: Workspace{Budget: t.Budget, ScratchDir: t.ScratchDir}, described: described}
		defer own.Close()
		return visit(s.Levels[level], own)
	})
}

func (s *Split) number(f *frame, block, lo, hi int, dst []int32) error {
	if err := f.move(block, lo, hi); err != nil {
		return err
	}
	f.screen([]*expr.Node{s.node})
	if err := f.verify(); err != nil {
		return err
	}
	v := f.Eval(s.node)
	numbers := s.memo.Table(&v.Levels, absorbed.Unknown, func([]byte) int32 { return notLookedUp })
	for i, code := range v.Codes {
		if numbers[code+1] == notLookedUp {
			text := v.Levels.Values[code]
			level, known := s.numbers[string(text)]
			if !known {
				level, s.Levels = int32(len(s.Levels)), append(s.Levels, string(text))
				s.numbers[s.Levels[level]] = level
			}
			numbers[code+1] = level
		}
		dst[i] = numbers[code+1]
	}
	s.Missing += f.leftOut.Missing
	if total := cmp.Or(f.table.Budget, budget.Default); int64(len(s.Levels))*bytesPerFit > total {
		return fmt.Errorf("--by: %s has over %s levels, which is too many fits for the budget\n  If it is an id, absorb it after a bar, as in y ~ x | %s. Otherwise raise --memory.",
			s.node.Syntax, number.Count(total/bytesPerFit), s.node.Syntax)
	}
	return f.Err()
}
