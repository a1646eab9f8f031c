package formula

import (
	"errors"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/absorbed"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
)

// byVariables returns those of a, a + b, a:b or a^b, or nil if the text is no expression.
func (s Scope) byVariables(text string) []*syntax.Node {
	at, err := s.parse("by", text)
	if err != nil {
		return nil
	}
	if variables := operands(at, "+", ":", "^"); !slices.ContainsFunc(variables, func(n *syntax.Node) bool { return combined(n) == nil }) {
		return variables
	}
	return []*syntax.Node{at}
}

// Grouping numbers a table's rows by the levels of Spec.By, on one goroutine.
type Grouping struct {
	// Levels are those met so far, by their numbers. Missing counts the rows that have none.
	Levels  []string
	Missing int64

	binding *binding
	frame   *frame
	node    *expr.Node
	numbers map[string]int32
	memo    expr.Memo[int32]
}

// NewGrouping returns one by any columns of t, which must be closed.
func NewGrouping(t *Table, by string, scope Scope) (*Grouping, error) {
	return (&Formula{spec: Spec{By: by, Scope: scope}, declared: scope.declarations()}).grouping(t)
}

func (f *Formula) grouping(t *Table) (*Grouping, error) {
	p := &plan{Formula: f, compiler: f.newCompiler(t.describe(), expr.Facts{})}
	at, err := p.option("by", f.spec.By)
	if err != nil {
		return nil, err
	}
	variables := []*syntax.Node{at}
	if at.Kind != syntax.Name {
		variables = f.spec.Scope.byVariables(f.spec.By)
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
	g := &Grouping{node: nodes[0], numbers: map[string]int32{}}
	if len(nodes) > 1 {
		g.node = p.compiler.Paired(at, nodes)
	}
	g.binding = bindAll(t, p)
	return g, nil
}

// Inputs gives the kind of each column that the levels come from.
func (g *Grouping) Inputs() map[string]colstore.Kind {
	inputs := map[string]colstore.Kind{}
	for _, position := range columnsOf(g.node) {
		inputs[g.binding.stored[position].Name] = g.binding.stored[position].Kind
	}
	return inputs
}

// Sort puts levels in their order.
func (g *Grouping) Sort(levels []string) { g.node.SortLevels(levels) }

// Number gives the level of rows lo to hi of a block, or −1 where there is none.
func (g *Grouping) Number(block, lo, hi int, dst []int32) error {
	if b := g.binding; g.frame == nil {
		g.frame = b.newFrame()
		g.frame.cursor = b.table.NewCursor(b.reads([]*expr.Node{g.node}))
	}
	f := g.frame
	if err := f.move(block, lo, hi); err != nil {
		return err
	}
	f.screen([]*expr.Node{g.node})
	if err := f.verify(); err != nil {
		return err
	}
	v := f.Eval(g.node)
	numbers := g.memo.Table(&v.Levels, absorbed.Unknown, func([]byte) int32 { return notLookedUp })
	for i, code := range v.Codes {
		if numbers[code+1] == notLookedUp {
			text := v.Levels.Values[code]
			level, known := g.numbers[string(text)]
			if !known {
				level = g.add(string(text))
			}
			numbers[code+1] = level
		}
		dst[i] = numbers[code+1]
	}
	g.Missing += f.leftOut.Missing
	return f.Err()
}

func (g *Grouping) add(level string) int32 {
	g.numbers[level], g.Levels = int32(len(g.Levels)), append(g.Levels, level)
	return int32(len(g.Levels) - 1)
}

// Close releases the table.
func (g *Grouping) Close() {
	if g.frame != nil {
		g.frame.cursor.Close()
		g.frame = nil
	}
}
