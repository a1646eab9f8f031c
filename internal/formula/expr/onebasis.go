package expr

import (
	"bigfit/internal/formula/basis"
	"math"
	"slices"
)

func one(float64) float64 { return 1 }

// oneBasis compiles one of the sides.
func (c *call) oneBasis(b *Basis, intercept bool) {
	var columns basis.Functions
	switch c.at.Text {
	case "ns", "bs":
		b.Spline = true
		c.fail(c.basisError(b, c.spline(b, intercept)))
		return
	case "lin":
		columns, b.Reference = basis.Functions{func(x float64) float64 { return x }}, 0
	case "poly":
		columns = c.scaledPowers(b)
	case "thr":
		columns = c.thresholds(b)
	case "strata":
		columns, intercept = c.strata(b, intercept)
	case "integer":
		columns, intercept = c.indicators(b, intercept), false
	}
	if intercept {
		columns = slices.Insert(columns, 0, one)
	}
	if b.Basis = columns; len(columns) == 0 && c.err == nil {
		c.fail(c.at.Errorf("this basis has no columns"))
	}
}

func (c *call) scaledPowers(b *Basis) (columns basis.Functions) {
	degree, scale := c.whole("degree", 1, 0, maxPolyDegree), c.scalar("scale", 1)
	if !c.has("scale") {
		s, err := c.Summarise(b.X)
		scale = max(-s.Min, s.Max)
		c.fail(err)
	}
	if c.err == nil && !(math.Abs(scale) > 0) {
		c.fail(c.at.Errorf("the scale of poly() is 0\nGive another with scale = 1."))
	}
	if degree == 1 {
		b.Reference = 0
	}
	b.Knots = []float64{scale}
	for k := 1; k <= degree; k++ {
		columns = append(columns, func(x float64) float64 { return power(x/scale, float64(k)) })
	}
	return columns
}

func (c *call) thresholds(b *Basis) (columns basis.Functions) {
	values, side := c.numbers("thr.value"), "h"
	if len(values) > 1 {
		side = "d"
	} else if len(values) == 0 {
		var err error
		values, err = c.allQuantiles(b.X, []float64{0.5})
		c.fail(err)
	}
	if side = c.text("side", side); c.err == nil && !slices.Contains([]string{"h", "l", "d"}, side) {
		c.fail(c.Named["side"].Errorf(`side of thr() must be "h" for high, "l" for low or "d" for both`))
	}
	if c.err != nil {
		return nil
	}
	low, high := slices.Min(values), slices.Min(values)
	if side == "d" {
		high = slices.Max(values)
	}
	if b.Knots, b.Reference = []float64{low, high}, low; side != "h" {
		columns = append(columns, func(x float64) float64 { return max(low-x, 0) })
	}
	if side != "l" {
		columns = append(columns, func(x float64) float64 { return max(x-high, 0) })
	}
	return columns
}

// strata returns the indicators of right-open intervals, and whether a column of ones goes with them.
func (c *call) strata(b *Basis, intercept bool) (columns basis.Functions, ones bool) {
	breaks := slices.Compact(slices.Sorted(slices.Values(c.numbers("breaks"))))
	if count := c.whole("df", 1, 1, maxLaggedColumns) - int(truth(intercept)); !c.has("breaks") && count > 0 && c.err == nil {
		breaks, c.err = c.allQuantiles(b.X, spaced(0, 1, count+2)[1:count+1])
		if c.err == nil && len(slices.Compact(slices.Clone(breaks))) < count {
			c.fail(c.at.Errorf("the quantiles that part these strata do not all differ: they are %v\nGive a smaller df, or breaks.", breaks))
		}
	}
	reference := c.whole("ref", 1, 0, len(breaks)+1)
	if c.err != nil {
		return nil, false
	}
	if !intercept {
		reference = max(reference, 1)
	}
	ends := slices.Concat([]float64{math.Inf(-1)}, breaks, []float64{math.Inf(1)})
	for k := 1; k < len(ends); k++ {
		if k != reference {
			columns = append(columns, func(x float64) float64 { return truth(ends[k-1] <= x && x < ends[k]) })
		} else if b.Reference = ends[k-1]; k == 1 {
			b.Reference = math.Ceil(ends[1] - 1)
		}
	}
	b.Knots = breaks
	return columns, intercept && reference > 0
}

// indicators has a column for each distinct value, the first only with an intercept. Any other value is undefined.
func (c *call) indicators(b *Basis, intercept bool) (columns basis.Functions) {
	values := c.numbers("values")
	if b.X.constant && values == nil {
		values = b.X.numbers
	} else if values == nil {
		levels, err := c.levels(c.Factor(c.at.Call("factor", b.X.Syntax), c.retypeNumber(b.X)))
		for c.fail(err); len(values) < len(levels); {
			values = append(values, parseNumber(levels[len(values)]))
		}
	}
	if c.err == nil && (len(values) == 0 || len(values) > maxLaggedColumns || slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) })) {
		c.fail(c.at.Errorf("integer() needs whole numbers, and at most %d different ones\nRound them, or use %s.", maxLaggedColumns, `fun = "strata"`))
	}
	if c.err != nil {
		return nil
	}
	values = slices.Compact(slices.Sorted(slices.Values(values)))
	b.Knots, b.Reference = values, values[0]
	for _, value := range values[1-int(truth(intercept)):] {
		columns = append(columns, func(x float64) float64 {
			if _, known := slices.BinarySearch(values, x); !known {
				return math.NaN()
			}
			return truth(x == value)
		})
	}
	return columns
}

// retypeNumber is a logical value or a date as a plain number.
func (c *Compiler) retypeNumber(x *Node) *Node {
	return c.node(x.Syntax, Number, stateless(func(out *Vector, in []*Vector) { copy(out.Numbers, in[0].Numbers) }), x)
}
