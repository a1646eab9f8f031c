package crossed

import (
	"context"
	"slices"

	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
)

// Goal says how well a column must be solved for, given the parts of its squared norm that the
// effects have explained so far and have left. allowed is the squared norm of the error in its
// fitted values. If rough is set, that need only seem to be met.
type Goal func(column int, explained, left float64) (allowed float64, rough bool)

// Eliminate regresses some columns X on the effects. sums holds D′WX, four columns to a panel,
// and is overwritten with the coefficients Γ. corner holds X′WX, and becomes that of X − DΓ
// however rough Γ is. solved is false if some goal was not met.
func (a *Information) Eliminate(ctx context.Context, sums [][]lanes.Lanes, corner *tri.Matrix, goal Goal) (solved bool, err error) {
	split, norms := a.major.size(), make([]float64, corner.N)
	for j := range norms {
		norms[j] = corner.At(j, j)
	}
	var majors, minors [][]lanes.Lanes
	for _, panel := range sums {
		a.major.whiten(a.major.whole(panel, 0))
		majors, minors = append(majors, panel[:split]), append(minors, panel[split:])
	}
	a.subtractProducts(corner, majors, majors)

	solved = true
	for len(a.residuals) < len(sums) {
		a.residuals = append(a.residuals, make([]lanes.Lanes, a.size-split))
	}
	for k, panel := range sums {
		a.reduce(panel)
		ok, err := a.solve(ctx, minors[k], a.residuals[k], &progress{goal: goal, first: k * lanes.Width, norms: norms, corner: corner})
		if solved = solved && ok; err != nil {
			return false, err
		}
		a.substitute(panel)
	}
	a.subtractProducts(corner, minors, a.residuals)
	return solved, a.err(ctx)
}

// sweep visits each chunk of the major factor, with a span to work in and with its tables loaded,
// but for those of some minors.
func (a *Information) sweep(without []*factor, visit func(k int, work span)) {
	for k := range a.major.chunks() {
		a.loaded = resized(a.loaded, len(a.joined))
		for m, t := range a.joined {
			if a.loaded[m] = nil; !slices.Contains(without, t.column) {
				a.loaded[m] = t.chunk(k)
			}
		}
		lo, count := a.major.bounds[k], a.major.bounds[k+1]-a.major.bounds[k]
		a.work = resized(a.work, count*a.major.sets)
		clear(a.work)
		visit(k, span{a.work, count, lo, count})
	}
}

func (a *Information) minor(f *factor, vector []lanes.Lanes) span {
	return f.whole(vector, a.major.size())
}

// collect sets work to the loaded tables times the minors' vector x, whitened.
func (a *Information) collect(work span, x []lanes.Lanes) {
	for k, t := range a.joined {
		t.collect(a.loaded[k], work, a.minor(t.column, x))
	}
	a.major.whiten(work)
}

// spread is the transpose of collect, and adds to sum.
func (a *Information) spread(sum []lanes.Lanes, work span) {
	a.major.unwhiten(work)
	for k, t := range a.joined {
		t.spread(a.loaded[k], a.minor(t.column, sum), work)
	}
}

var minusOne = lanes.Lanes{-1, -1, -1, -1}

// reduce takes a panel's whitened major part out of its minor part.
func (a *Information) reduce(panel []lanes.Lanes) {
	a.sweep(nil, func(k int, work span) {
		own := a.major.part(a.major.whole(panel, 0), k)
		for s := range a.major.sets {
			lanes.Axpy(work.set(s), minusOne, own.set(s), work.set(s))
		}
		a.spread(panel[a.major.size():], work)
	})
}

// substitute solves for a panel's major part, given the solution in its minor part.
func (a *Information) substitute(panel []lanes.Lanes) {
	a.sweep(nil, func(k int, work span) {
		a.collect(work, panel[a.major.size():])
		own := a.major.part(a.major.whole(panel, 0), k)
		for s := range a.major.sets {
			lanes.Axpy(own.set(s), minusOne, work.set(s), own.set(s))
		}
		a.major.unwhiten(own)
	})
}

// multiplyWithout is multiply for the other minors' rows and columns.
func (a *Information) multiplyWithout(without []*factor, product, x []lanes.Lanes) {
	clear(product)
	a.sweep(without, func(_ int, work span) {
		a.collect(work, x)
		a.spread(product, work)
	})
	for i := range product {
		product[i].Scale(-1)
	}
	for _, f := range a.minors {
		f.addProduct(a.minor(f, product), a.minor(f, x))
	}
	for _, t := range a.crossed {
		for k := 0; k < t.row.chunks() && !slices.Contains(without, t.column); k++ {
			c := t.chunk(k)
			t.collect(c, t.row.part(a.minor(t.row, product), k), a.minor(t.column, x))
			t.spread(c, a.minor(t.column, product), t.row.part(a.minor(t.row, x), k))
		}
	}
}

// subtractProducts takes the symmetric part of X′Y from corner, for matrices held as panels.
func (a *Information) subtractProducts(corner *tri.Matrix, x, y [][]lanes.Lanes) {
	const tile = 256
	var columns [2][][]float64
	for side := range columns {
		for range len(x) * lanes.Width {
			columns[side] = append(columns[side], make([]float64, tile))
		}
	}
	for lo := 0; lo < len(x[0]); lo += tile {
		n := min(tile, len(x[0])-lo)
		for k := range x {
			lanes.Split(columns[0][k*lanes.Width:], x[k][lo:lo+n])
			lanes.Split(columns[1][k*lanes.Width:], y[k][lo:lo+n])
		}
		for i := range corner.N {
			for j := range i + 1 {
				corner.AddAt(i, j, -(kernel.Dot(columns[0][i][:n], columns[1][j])+kernel.Dot(columns[0][j][:n], columns[1][i]))/2)
			}
		}
	}
}
