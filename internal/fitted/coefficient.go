package fitted

import (
	"iter"
	"math"
	"slices"

	"bigfit/internal/numeric/tail"
	"bigfit/internal/text/usage"
)

// DefaultLevel is the coverage of an interval unless another is asked for.
const DefaultLevel = 0.95

// CheckLevel refuses a coverage that is not a probability.
func CheckLevel(level float64) error {
	if !(level > 0 && level < 1) {
		return usage.Errorf("--level is %v, but must lie between 0 and 1\n  For 95%% intervals use --level 0.95.", level)
	}
	return nil
}

// Coefficient is one row of the summary.
type Coefficient struct {
	Name      string
	Aliased   bool
	Estimate  float64
	StdError  float64
	Statistic float64 // Estimate / StdError
	P         float64 // two-sided
	Low, High float64 // Wald interval
	Separated bool    // it has no finite estimate
}

// Exp turns the estimate and its interval into ratios. As in broom, the
// standard error stays that of the log ratio.
func (c Coefficient) Exp() Coefficient {
	c.Estimate, c.Low, c.High = math.Exp(c.Estimate), math.Exp(c.Low), math.Exp(c.High)
	return c
}

// Table makes a model's coefficients one at a time, on one goroutine.
type Table struct {
	model      *Model
	level      float64
	parametric int
	critical   map[float64]float64 // by degrees of freedom
}

// Table returns the coefficients with intervals of the given coverage.
func (m *Model) Table(level float64) Table {
	return Table{m, level, m.Formula.Parametric(), map[float64]float64{}}
}

// At returns coefficient j.
func (t Table) At(j int) Coefficient {
	m := t.model
	c := Coefficient{Name: m.Formula.Name(j), Aliased: !m.Estimated(j) && !m.Runaway(j), Separated: m.Runaway(j), Estimate: m.Estimate(j), StdError: m.StdError(j)}
	spread, df := c.StdError, m.testDF(j)
	if m.Penalised() || !(df > 0) {
		spread, df = math.NaN(), 1
	}
	if t.critical[df] == 0 {
		t.critical[df] = tail.Critical(t.level, df)
	}
	c.Statistic = c.Estimate / spread
	if j >= t.parametric { // a shrunken coefficient has no test of its own
		c.Statistic = math.NaN()
	}
	c.P = tail.TwoSided(c.Statistic, df)
	c.Low, c.High = c.Estimate-t.critical[df]*spread, c.Estimate+t.critical[df]*spread
	return c
}

// All yields every coefficient in order, but those of random effects with bars.
func (t Table) All() iter.Seq[Coefficient] {
	return func(yield func(Coefficient) bool) {
		for j := range t.model.Formula.Listed() {
			if !yield(t.At(j)) {
				return
			}
		}
	}
}

// Estimate returns the value of coefficient j.
func (m *Model) Estimate(j int) float64 { return m.element(m.Result.Coefficients, j) }

// StdError returns the standard error of coefficient j.
func (m *Model) StdError(j int) float64 { return m.element(m.Result.StdErrors, j) }

// Estimated reports whether coefficient j is neither aliased nor without a finite estimate.
func (m *Model) Estimated(j int) bool {
	return (j >= len(m.Result.Aliased) || !m.Result.Aliased[j]) && !m.Runaway(j)
}

func (m *Model) element(values []float64, j int) float64 {
	if values == nil || !m.Estimated(j) || math.IsInf(values[j], 0) {
		return math.NaN()
	}
	return values[j]
}

// Largest returns up to n of the numbers from first to end with the largest
// positive size, the largest first.
func Largest(n, first, end int, size func(j int) float64) []int {
	var top []int
	var sizes []float64
	for j := first; j < end; j++ {
		s := size(j)
		place := len(top)
		for place > 0 && s > sizes[place-1] {
			place--
		}
		if s > 0 && place < n {
			kept := min(len(top)+1, n)
			top, sizes = slices.Insert(top, place, j)[:kept], slices.Insert(sizes, place, s)[:kept]
		}
	}
	return top
}
