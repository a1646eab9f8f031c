package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
)

const binCount = 20

// cell sums rows with about the same fitted value.
type cell struct{ rows, weight, fitted, observed, residual, squares float64 }

func (c *cell) add(other cell) {
	*c = cell{
		c.rows + other.rows, c.weight + other.weight, c.fitted + other.fitted,
		c.observed + other.observed, c.residual + other.residual, c.squares + other.squares,
	}
}

func (c *cell) bin() Bin {
	mean := c.residual / c.rows
	return Bin{
		Rows: int64(c.rows), Fitted: c.fitted / c.weight, Observed: c.observed / c.weight,
		Residual: mean, ResidualSE: math.Sqrt(max(c.squares/c.rows-mean*mean, 0) / c.rows),
	}
}

// gather merges ordered cells into bins of about equal rows. It returns nothing
// if a figure overflows, as one may for a wild stochastic estimate.
func gather(cells []cell, rows float64) (bins []Bin) {
	size := max(rows/binCount, min(rows/4, 10))
	var current cell
	for i, next := range cells {
		current.add(next)
		if current.weight > 0 && current.rows > 0 && (current.rows >= size || i == len(cells)-1) {
			bin := current.bin()
			if !finiteSize(math.Abs(bin.Fitted) + math.Abs(bin.Residual) + bin.ResidualSE) {
				return nil
			}
			bins, current = append(bins, bin), cell{}
		}
	}
	return bins
}

func binFitted(fam *family.Family, sample []exact.FittedRow, dispersion float64) []Bin {
	if !(dispersion > 0) {
		dispersion = 1
	}
	slices.SortFunc(sample, func(a, b exact.FittedRow) int { return cmp.Compare(a.Mean, b.Mean) })
	var cells []cell
	for i, row := range sample {
		// Rows with one fitted value stay together: the file's order must not sort them.
		if i == 0 || row.Mean != sample[i-1].Mean && cells[len(cells)-1].rows*10*binCount >= float64(len(sample)) {
			cells = append(cells, cell{})
		}
		residual := fam.PearsonResidual(row.Outcome, row.Mean, row.Weight/dispersion)
		cells[len(cells)-1].add(cell{1, row.Weight, row.Weight * row.Mean, row.Weight * row.Outcome, residual, residual * residual})
	}
	return gather(cells, float64(len(sample)))
}

// binEvents compares expected with observed events, by log relative risk.
func binEvents(ctx context.Context, survival *exact.Survival, theta []float64) ([]Bin, error) {
	const perUnit, reach = 64, 20
	cells := make([]cell, 2*perUnit*reach+1)
	err := survival.Martingale(ctx, theta, func(eta, event, expected, weight float64) {
		c := &cells[int(perUnit*(min(max(eta, -reach), reach)+reach))]
		if expected >= 0 { // the second part of a (start, stop] row is negative
			c.rows, c.weight = c.rows+1, c.weight+weight
		}
		c.fitted += weight * expected
		c.observed += weight * event
	})
	bins := gather(cells, float64(survival.Summary().Rows))
	for k := range bins {
		// A row's martingale residual has the variance of its expected events.
		if bin := &bins[k]; bin.Fitted > 0 {
			bin.Residual, bin.ResidualSE = (bin.Observed-bin.Fitted)/math.Sqrt(bin.Fitted), 1/math.Sqrt(float64(bin.Rows))
		}
	}
	return bins, err
}

// joinBins adds the bins of new rows to the nearest of the old.
func joinBins(old, added []Bin) []Bin {
	if len(old) == 0 {
		return added
	}
	joined := slices.Clone(old)
	for _, bin := range added {
		at, _ := slices.BinarySearchFunc(old, bin.Fitted, func(b Bin, fitted float64) int { return cmp.Compare(b.Fitted, fitted) })
		if at == len(old) || at > 0 && bin.Fitted-old[at-1].Fitted < old[at].Fitted-bin.Fitted {
			at--
		}
		sum := joined[at].cell()
		sum.add(bin.cell())
		joined[at] = sum.bin()
	}
	return joined
}

func (b Bin) cell() cell {
	n := float64(b.Rows)
	return cell{n, n, n * b.Fitted, n * b.Observed, n * b.Residual, n * (n*b.ResidualSE*b.ResidualSE + b.Residual*b.Residual)}
}
