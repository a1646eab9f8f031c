package formula

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"bigfit/engine/design"
	"bigfit/internal/rows"
)

// Sides appends, for each row of a batch, −1 or 1 if it is at one extreme, and else 0.
type Sides func(dst []int8, b *design.Batch) []int8

// maxCells bounds the table of one interaction's cells.
const maxCells = 1 << 24

// cells has, for each combination of some factors' levels, a bit for each side met there.
type cells struct {
	factors []part
	met     []uint8
}

func newCells(factors []part) *cells {
	count := 1
	for _, factor := range factors {
		if count *= len(factor.levels); count > maxCells {
			return nil
		}
	}
	return &cells{factors, make([]uint8, count)}
}

// extreme reports whether a cell has rows, and all of them at the same extreme.
func (c *cells) extreme(cell int) bool { return c.met[cell] == 1<<0 || c.met[cell] == 1<<2 }

func (c *cells) ordinary(cell int) bool { return c.met[cell] != 0 && !c.extreme(cell) }

// conditions says what each factor is in a cell.
func (c *cells) conditions(cell int) (each []string) {
	for _, factor := range c.factors {
		each, cell = append(each, fmt.Sprintf("%s is %q", factor.label, factor.levels[cell%len(factor.levels)])), cell/len(factor.levels)
	}
	return each
}

// tally fills in the tables from t's rows, until it has enough.
func (z *Frozen) tally(ctx context.Context, t *Table, tables []*cells, sides Sides, enough func() bool) (rowsRead int64, _ error) {
	s, err := z.fitSource(t)
	if err != nil || len(tables) == 0 {
		return 0, err
	}
	r, done := s.NewReader().(*lease), errors.New("that is enough")
	defer r.Close()
	var marks []int8
	var places []int
	err = rows.ScanBlocks(ctx, s, r, 0, s.Blocks(), func(b *design.Batch) error {
		if rowsRead = b.First + int64(b.X.N); b.X.N == 0 {
			return nil
		}
		marks = sides(marks[:0], b)
		for _, c := range tables {
			places = append(places[:0], make([]int, b.X.N)...)
			for _, factor := range slices.Backward(c.factors) {
				for i, level := range r.factorLevels(factor) {
					places[i] = places[i]*len(factor.levels) + int(level)
				}
			}
			for i, place := range places {
				c.met[place] |= 1 << (marks[i] + 1)
			}
		}
		if enough() {
			return done
		}
		return nil
	})
	if errors.Is(err, done) {
		return rowsRead, nil
	}
	return t.Rows(), err
}

// ExtremeLevels describes each level, and each cell of an interaction, whose rows are all at
// one extreme. It leaves out the cells of a level that it has described.
func (z *Frozen) ExtremeLevels(ctx context.Context, t *Table, sides Sides) (found []string, _ error) {
	var tables []*cells
	for k := range z.plan.terms {
		term := &z.plan.terms[k]
		if factors := append(term.having(factorRole), term.having(polynomialRole)...); len(factors) > 0 && len(factors) == len(term.parts) && !term.Penalised {
			if c := newCells(factors); c != nil {
				tables = append(tables, c)
			}
		}
	}
	if _, err := z.tally(ctx, t, tables, sides, func() bool { return false }); err != nil {
		return nil, err
	}
	described := map[string]bool{}
	for _, c := range tables {
		for cell := range c.met {
			if !c.extreme(cell) {
				continue
			}
			if each := c.conditions(cell); !slices.ContainsFunc(each, func(one string) bool { return described[one] }) {
				found = append(found, strings.Join(each, " and "))
				described[found[len(found)-1]] = true
			}
		}
	}
	return found, nil
}

// AvoidExtremeBaselines returns the formula in which each factor whose baseline has all its
// rows at one extreme takes its first other kind of level instead. It notes each change.
func (z *Frozen) AvoidExtremeBaselines(ctx context.Context, t *Table, sides Sides, note func(string)) (_ *Frozen, rowsRead int64, err error) {
	var tables []*cells
	for _, term := range z.plan.terms {
		if len(term.parts) == 1 && term.parts[0].skip == 1 && term.parts[0].omitted == 0 && term.parts[0].learnsLevels() && !term.parts[0].polynomial {
			tables = append(tables, newCells(term.parts))
		}
	}
	doubtful := func(c *cells) bool { return !c.ordinary(0) }
	if rowsRead, err = z.tally(ctx, t, tables, sides, func() bool { return !slices.ContainsFunc(tables, doubtful) }); err != nil {
		return nil, 0, err
	}
	l := z.learned
	l.levels = maps.Clone(l.levels)
	for _, c := range tables {
		v := c.factors[0].variable
		for level := 1; level < len(v.levels) && c.extreme(0); level++ {
			if c.ordinary(level) {
				l.levels[v.label] = slices.Concat(v.levels[level:level+1], v.levels[:level], v.levels[level+1:])
				note(fmt.Sprintf("The baseline of %s would be %q, whose rows are all separated. So it is %q instead, in refits too.", v.label, v.levels[0], v.levels[level]))
				break
			}
		}
	}
	z, err = newFrozen(z.plan.Formula, l)
	return z, rowsRead, err
}
