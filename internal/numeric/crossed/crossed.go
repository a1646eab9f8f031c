// Package crossed holds the information of several large factors, and solves against it.
//
// Each factor has a small block for each level, and each pair of factors a table of the
// pairs of levels that occur. The largest factor is eliminated exactly, as in package bordered.
// What is left is solved by preconditioned conjugate gradients on the tables, never on the rows.
package crossed

import (
	"cmp"
	"context"
	"slices"

	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/spill"
)

// Shape is what must be known of a factor beforehand.
type Shape struct {
	absorbed.Factor
	Rows []int64 // in each level
	// Pinned, unless nil, marks the levels whose effects are held at 0. It may change before any Finish.
	Pinned []bool
}

// Information is D′WD, where D has a column for each effect. A vector of effects has each set's
// levels together, from Offset on. It serves one goroutine.
//
// Show it every row once with Index. For each set of weights, call Reset, Add the same rows in
// the same order, and Finish.
type Information struct {
	given   []*factor
	major   *factor
	minors  []*factor
	size    int
	rows    int64
	joined  []*table // the major with each minor
	crossed []*table // the minors with each other

	plan          budget.Absorbed
	kept, routing *spill.Pool
	products      [][]float64
	solver
}

// New returns the information of the given factors, with no rows. It must be closed.
func New(shapes []Shape, plan budget.Absorbed, scratchDir string) *Information {
	a := &Information{plan: plan, kept: spill.NewPool(plan.Tables, scratchDir), routing: spill.NewPool(plan.Routing, scratchDir)}
	for _, rows := range shapes[0].Rows {
		a.rows += rows
	}
	for k, shape := range shapes {
		a.given = append(a.given, newFactor(shape, k, plan.ChunkRows))
	}
	bySize := slices.Clone(a.given)
	slices.SortStableFunc(bySize, func(f, g *factor) int { return cmp.Compare(g.size(), f.size()) })
	a.major, a.minors = bySize[0], bySize[1:]
	gridRoom := plan.Grids
	for k, f := range bySize {
		f.first, a.size = a.size, a.size+f.size()
		for _, g := range bySize[k+1:] {
			if t := a.newTable(f, g, &gridRoom); k == 0 {
				a.joined = append(a.joined, t)
			} else {
				a.crossed = append(a.crossed, t)
			}
		}
	}
	return a
}

// Close lets go of the tables and any scratch files. The blocks, and the places of the effects, stay.
func (a *Information) Close() {
	a.kept.Close()
	a.routing.Close()
	a.joined, a.crossed, a.solver = nil, nil, solver{}
	for _, f := range a.minors {
		f.graph = nil
	}
}

func (a *Information) err(ctx context.Context) error {
	return cmp.Or(ctx.Err(), a.kept.Err(), a.routing.Err())
}

// Size counts the effects.
func (a *Information) Size() int { return a.size }

// Offset is the place in a vector of a set's first level.
func (a *Information) Offset(factor, set int) int { return a.given[factor].offset(set) }

// OfIntercepts returns the information of each of a factor's intercepts by itself.
func (a *Information) OfIntercepts(factor int) []float64 { return a.given[factor].blocks[0] }

func (a *Information) tables() []*table { return slices.Concat(a.joined, a.crossed) }

// Index notes which pairs of levels some rows have.
func (a *Information) Index(parts []absorbed.Part) {
	for _, t := range a.tables() {
		t.index(parts[t.row.index].Level, parts[t.column.index].Level)
	}
}

// EndIndex follows the last Index.
func (a *Information) EndIndex(ctx context.Context) error {
	for _, t := range a.tables() {
		if err := t.endIndex(func() error { return a.err(ctx) }); err != nil {
			return err
		}
	}
	return a.err(ctx)
}

// Reset forgets the weights.
func (a *Information) Reset() {
	for _, f := range a.given {
		for _, plane := range f.blocks {
			clear(plane)
		}
	}
	for _, t := range a.tables() {
		t.reset()
	}
}

// Add adds rows with the given weights.
func (a *Information) Add(parts []absorbed.Part, weights []float64) {
	for k, f := range a.given {
		all := a.weigh(weights, parts[k], parts[k])
		for s := range f.sets {
			for t := range s + 1 {
				sums, values := f.blocks[packed(s, t)], all[s*f.sets+t]
				for i, level := range parts[k].Level {
					sums[level] += values[i]
				}
			}
		}
	}
	for _, t := range a.tables() {
		row, column := parts[t.row.index], parts[t.column.index]
		t.add(row.Level, column.Level, a.weigh(weights, row, column))
	}
}

// weigh returns the weights times each pair of the parts' scales, those of q varying fastest.
func (a *Information) weigh(weights []float64, p, q absorbed.Part) (planes [][]float64) {
	for _, first := range p.Scale {
		for _, second := range q.Scale {
			plane := weights
			for _, scale := range [...][]float64{first, second} {
				if scale != nil {
					own := a.product(len(planes), len(weights))
					kernel.Mul(own, plane, scale)
					plane = own
				}
			}
			planes = append(planes, plane)
		}
	}
	return planes
}

func (a *Information) product(k, n int) []float64 {
	for len(a.products) <= k {
		a.products = append(a.products, nil)
	}
	a.products[k] = resized(a.products[k], n)
	return a.products[k]
}

func resized[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Finish follows the last Add. change is about the most that any log weight has moved since
// the call before, which tells whether the preconditioner will still do.
func (a *Information) Finish(ctx context.Context, change float64) error {
	for _, f := range a.given {
		f.factorBlocks()
	}
	for _, t := range a.tables() {
		if err := t.finish(func() error { return a.err(ctx) }); err != nil {
			return err
		}
	}
	a.staleness, a.narrow = a.staleness+change, nil
	return a.err(ctx)
}

// AddUnseen adds to a vector of effects a direction that moves no row, in each level whose
// rows leave a slope undetermined, and reports whether there is one. size gives its length.
func (a *Information) AddUnseen(direction []float64, size func() float64) (found bool) {
	for _, f := range a.given {
		found = f.addUnseen(direction[f.first:], size) || found
	}
	return found
}

// Gather adds to each row its effects from a vector.
func (a *Information) Gather(rows, effects []lanes.Lanes, parts []absorbed.Part) {
	for k, part := range parts {
		for set, scale := range part.Scale {
			lanes.Gather(rows, effects[a.Offset(k, set):], part.Level, scale)
		}
	}
}

// Scatter is the transpose of Gather.
func (a *Information) Scatter(effects, rows []lanes.Lanes, parts []absorbed.Part) {
	for k, part := range parts {
		for set, scale := range part.Scale {
			lanes.Scatter(effects[a.Offset(k, set):], rows, part.Level, scale)
		}
	}
}
