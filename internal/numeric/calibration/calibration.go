// Package calibration gathers rows with neighbouring fitted values into bins.
package calibration

import (
	"cmp"
	"math"
	"slices"
)

// Bins is about how many there are.
const Bins = 20

// Bin is the means of some rows, with the standard error of their mean residual.
type Bin struct {
	Rows                                   int64
	Fitted, Observed, Residual, ResidualSE float64
}

// Cell sums rows with about the same fitted value.
type Cell struct{ Rows, Weight, Fitted, Observed, Residual, Squares float64 }

// Add adds the sums of other rows.
func (c *Cell) Add(other Cell) {
	*c = Cell{
		c.Rows + other.Rows, c.Weight + other.Weight, c.Fitted + other.Fitted,
		c.Observed + other.Observed, c.Residual + other.Residual, c.Squares + other.Squares,
	}
}

func (c *Cell) bin() Bin {
	mean := c.Residual / c.Rows
	return Bin{
		Rows: int64(c.Rows), Fitted: c.Fitted / c.Weight, Observed: c.Observed / c.Weight,
		Residual: mean, ResidualSE: math.Sqrt(max(c.Squares/c.Rows-mean*mean, 0) / c.Rows),
	}
}

// Gather merges ordered cells into bins of about equal rows. It returns nothing
// if a figure overflows, as one may for a wild stochastic estimate.
func Gather(cells []Cell, rows float64) (bins []Bin) {
	size := max(rows/Bins, min(rows/4, 10))
	var current Cell
	for i, next := range cells {
		current.Add(next)
		if current.Weight > 0 && current.Rows > 0 && (current.Rows >= size || i == len(cells)-1) {
			bin := current.bin()
			if !(math.Abs(bin.Fitted)+math.Abs(bin.Residual)+bin.ResidualSE <= math.MaxFloat64) {
				return nil
			}
			bins, current = append(bins, bin), Cell{}
		}
	}
	return bins
}

// Join adds the bins of new rows to the nearest of the old.
func Join(old, added []Bin) []Bin {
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
		sum.Add(bin.cell())
		joined[at] = sum.bin()
	}
	return joined
}

func (b Bin) cell() Cell {
	n := float64(b.Rows)
	return Cell{n, n, n * b.Fitted, n * b.Observed, n * b.Residual, n * (n*b.ResidualSE*b.ResidualSE + b.Residual*b.Residual)}
}
