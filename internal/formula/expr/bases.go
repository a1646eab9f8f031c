package expr

import (
	"errors"
	"math"
	"slices"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/number"
)

// Limits on one basis.
const (
	maxSplineColumns = 5000
	maxSplineDegree  = 15
	maxPolyDegree    = 100
)

// Basis is a compiled call of ns, bs, poly or harmonic, or one side of a cross-basis.
type Basis struct {
	basis.Basis
	X      *Node
	Lo, Hi float64 // the boundary knots of a spline, the range of a poly, or one period
	Spline bool
	// Knots are all the numbers that shape it and that the data might have chosen.
	Knots []float64
	// Reference is the value that a cross-basis's effects are measured against by default, or NaN.
	Reference float64
}

// Basis compiles a call of ns, bs, poly or harmonic. With ErrPending it may still
// return a Basis that has only X, which is enough to tell which rows are missing.
func (c *Compiler) Basis(at *syntax.Node) (*Basis, error) {
	args, err := Match(at, map[string]string{
		"ns":       "x! df knots intercept Boundary.knots",
		"bs":       "x! df knots degree intercept Boundary.knots",
		"poly":     "x! ... degree coefs? raw simple",
		"harmonic": "x! nfreq! period! intercept",
	}[at.Text])
	if err != nil {
		return nil, err
	}
	k := &call{Compiler: c, Arguments: args, at: at}
	b := &Basis{X: k.number("x"), Spline: at.Text == "ns" || at.Text == "bs"}
	if k.fail(c.count(b.X)); k.err != nil {
		return nil, k.err
	}
	switch at.Text {
	case "poly":
		err = k.poly(b)
	case "harmonic":
		k.harmonic(b)
	default:
		err = k.spline(b, k.flag("intercept", false))
	}
	if err = k.basisError(b, err); err != nil {
		return nil, err
	}
	return b, k.err
}

// basisError words a fault of the knots, unless the call itself is at fault.
func (c *call) basisError(b *Basis, err error) error {
	if c.err != nil || err == nil {
		return nil
	}
	return c.at.Errorf("%s() cannot be made: %v\nThe values run from %v to %v. Try a smaller df or degree, or give other knots.", c.at.Text, err, b.Lo, b.Hi)
}

// harmonic has the sines of each frequency, and then the cosines.
func (c *call) harmonic(b *Basis) {
	count, period := c.whole("nfreq", 1, 1, maxSplineColumns/2), c.scalar("period", 1)
	if c.err == nil && !(period > 0 && number.Finite(period)) {
		c.fail(c.Named["period"].Errorf("period of harmonic() must be a finite number above 0"))
	}
	var columns basis.Functions
	if c.flag("intercept", false) {
		columns = append(columns, one)
	}
	for _, wave := range []func(float64) float64{math.Sin, math.Cos} {
		for k := 1; k <= count; k++ {
			columns = append(columns, func(x float64) float64 { return wave(x * (2 * math.Pi * float64(k) / period)) })
		}
	}
	b.Basis, b.Hi, b.Knots = columns, period, []float64{period}
}

// spline leaves faults in the call in c.err, and returns those of the knots.
func (c *call) spline(b *Basis, intercept bool) (err error) {
	degree := c.whole("degree", 3, 1, maxSplineDegree)
	least := int(truth(intercept)) + degree // columns with no inner knot
	if c.at.Text == "ns" {
		least -= 2
	}
	inner := c.whole("df", least, 1, maxSplineColumns) - least
	if inner < 0 && !c.has("knots") {
		c.notef("df is too small in %s, so it is taken as %d", c.at, least)
	}
	knots, boundary := c.numbers("knots"), slices.Sorted(slices.Values(c.numbers("Boundary.knots")))
	switch {
	case c.err != nil:
		return nil
	case c.has("Boundary.knots") && len(boundary) != 2:
		c.fail(c.Named["Boundary.knots"].Errorf("Boundary.knots must be two numbers"))
	case len(knots) > maxSplineColumns:
		c.fail(c.Named["knots"].Errorf("this is past the limit of %d knots", maxSplineColumns))
	case !c.has("knots") && inner > 0:
		knots, boundary = c.quantileKnots(b.X, inner, boundary)
	case boundary == nil:
		s, err := c.Summarise(b.X)
		c.fail(err)
		boundary = []float64{s.Min, s.Max}
	}
	if c.err != nil {
		return nil
	}
	b.Knots = slices.Concat(boundary[:1], slices.Sorted(slices.Values(knots)), boundary[1:])
	if b.Lo, b.Hi = boundary[0], boundary[1]; c.at.Text == "ns" {
		b.Basis, err = basis.NewNatural(knots, b.Lo, b.Hi, intercept)
	} else {
		b.Basis, err = basis.NewBSpline(knots, b.Lo, b.Hi, degree, intercept)
	}
	return err
}

// quantileKnots places knots among the values inside the boundary, if one is given.
func (c *call) quantileKnots(x *Node, count int, boundary []float64) (knots, ends []float64) {
	lo, hi := math.Inf(-1), math.Inf(1)
	if boundary != nil {
		lo, hi = boundary[0], boundary[1]
	}
	all, err := c.quantiles(x, spaced(0, 1, count+2), lo, hi)
	if c.fail(err); err != nil {
		return nil, nil
	}
	if boundary == nil {
		boundary = []float64{all[0], all[count+1]}
	}
	return all[1 : count+1], boundary
}

func (c *call) poly(b *Basis) error {
	if len(c.Rest) > 0 {
		n, err := c.compile(c.Rest[0])
		if err == nil && (len(c.Rest) > 1 || !n.constant) {
			err = c.at.Errorf("poly() of several variables is not supported\nWrite poly(x, 2) * poly(z, 2), or give the terms one by one.")
		}
		c.fail(err)
		c.Named["degree"] = c.Rest[0]
	}
	degree, raw := c.whole("degree", 1, 1, maxPolyDegree), c.flag("raw", false)
	if c.err != nil {
		return nil
	}
	s, err := c.Summarise(b.X)
	if b.Lo, b.Hi = s.Min, s.Max; raw {
		c.fail(err)
		if b.Basis = basis.NewRawPoly(degree); math.IsInf(math.Pow(max(-s.Min, s.Max), float64(degree)), 0) {
			return errors.New("the highest power is too large for a number")
		}
		return nil
	}
	coefficients, pending := c.recurrence(b.X, degree)
	if c.fail(Worst(err, pending)); c.err != nil {
		return nil
	}
	b.Knots = coefficients
	b.Basis, err = basis.NewPoly(coefficients)
	return err
}
