package formula

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/budget"
	"bigfit/internal/formula/expr"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/rows"
	"bigfit/internal/table"
	"bigfit/internal/text/number"
)

// bytesPerFit of the budget go to what is remembered of each level's fit.
const bytesPerFit = 2048

// Split is a table on its way to being parted by the levels of Spec.By.
type Split struct {
	*Grouping
	columns []int
}

// Split prepares to part t. Each level gets only the columns that the formula mentions, or any further expression.
func (f *Formula) Split(t *Table, further ...string) (*Split, error) {
	g, err := f.grouping(t)
	if err != nil {
		return nil, err
	}
	s, names := &Split{Grouping: g}, f.mentions(further)
	for position, column := range t.describe() {
		if names[column.Name] || names["i."+column.Name] || names["."] || g.binding.compiler.Mentioned(position) {
			s.columns = append(s.columns, position)
		}
	}
	return s, nil
}

// mentions returns every word of the Spec that might name a column.
func (f *Formula) mentions(further []string) map[string]bool {
	names := map[string]bool{}
	for _, text := range slices.Concat([]string{f.spec.Formula, f.spec.Subset, f.spec.Weights, f.spec.Offset, f.spec.Time}, f.clusterOptions(), further) {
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
	bare, err := Parse(Spec{Formula: "1 ~ 1", Subset: f.spec.Subset, Time: f.spec.Time, FromR: f.spec.FromR, Scope: f.spec.Scope})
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

// Each visits each level's rows, in the order in which the levels first occur. No block of a
// level has rows from both sides of the boundary, which is a row of the whole table.
func (s *Split) Each(ctx context.Context, boundary int64, visit func(level string, own *Table) error) error {
	return s.each(ctx, boundary, table.BlockRange{End: s.binding.table.Blocks()}, s.number, visit)
}

// Some is Each for the named levels alone, in their order. All their rows are in the given blocks.
// It must be the Split's first use.
func (s *Split) Some(ctx context.Context, boundary int64, levels []string, blocks table.BlockRange, visit func(level string, own *Table) error) error {
	for _, level := range levels {
		s.add(level)
	}
	return s.each(ctx, boundary, blocks, func(block, lo, hi int, dst []int32) error {
		err := s.number(block, lo, hi, dst)
		for i, level := range dst {
			if int(level) >= len(levels) {
				dst[i] = -1
			}
		}
		return err
	}, visit)
}

// Place is where a level's rows are.
type Place struct {
	Rows   int64
	Blocks table.BlockRange
}

// Locate is Each without the rows. It returns the place of each of the Levels.
func (s *Split) Locate(ctx context.Context) (places []Place, _ error) {
	defer s.Close()
	t := s.binding.table
	var levels []int32
	for block := range t.Blocks() {
		levels = expr.Resize(levels, t.BlockRows(block))
		if err := cmp.Or(ctx.Err(), s.number(block, 0, len(levels), levels)); err != nil {
			return nil, err
		}
		for len(places) < len(s.Levels) {
			places = append(places, Place{Blocks: table.BlockRange{First: block}})
		}
		for _, level := range levels {
			if level >= 0 {
				places[level].Rows, places[level].Blocks.End = places[level].Rows+1, block+1
			}
		}
		t.Progress.Rows("finding the levels", t.BlockStart(block+1), t.Rows())
	}
	return places, nil
}

func (s *Split) each(ctx context.Context, boundary int64, blocks table.BlockRange, number func(block, lo, hi int, dst []int32) error, visit func(string, *Table) error) error {
	t := s.binding.table
	defer s.Close()
	var described []expr.Column
	whole := t.describe()
	for _, position := range s.columns {
		described = append(described, whole[position])
	}
	partition := table.Partition{
		Table: t.Table, Columns: s.columns, Boundary: boundary, Memory: t.plan().Copies, ScratchDir: t.ScratchDir, Progress: t.Progress,
		Blocks: blocks, Levels: number,
	}
	return partition.Each(ctx, func(level int32, part *table.Scratch) error {
		own := &Table{Table: part, Workspace: Workspace{Budget: t.Budget, ScratchDir: t.ScratchDir}, described: described}
		defer own.Close()
		return visit(s.Levels[level], own)
	})
}

func (s *Split) number(block, lo, hi int, dst []int32) error {
	err := s.Number(block, lo, hi, dst)
	if total := cmp.Or(s.binding.table.Budget, budget.Default); int64(len(s.Levels))*bytesPerFit > total {
		return fmt.Errorf("--by: %s has over %s levels, which is too many fits for the budget\n  If it is an id, absorb it after a bar, as in y ~ x | %s. Otherwise raise --memory.",
			s.node.Syntax, number.Count(total/bytesPerFit), s.node.Syntax)
	}
	return err
}
