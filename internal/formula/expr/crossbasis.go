package expr

import (
	"fmt"
	"math"
	"slices"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/lagged"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/number"
)

// sides are the functions for either side of a cross-basis, with dlnm's arguments after the first.
var sides = map[string]string{
	"ns": "df knots intercept Boundary.knots", "bs": "df knots degree intercept Boundary.knots",
	"lin": "intercept", "poly": "degree scale intercept", "strata": "df breaks ref intercept",
	"thr": "thr.value side intercept", "integer": "values intercept",
}

func (c *call) crossBasis(l *Lag) {
	l.X = c.series("x")
	least, most := c.lagRange("lag")
	if c.err != nil {
		return
	}
	steps := spaced(float64(least), float64(most), most-least+1)
	lags := &Basis{Basis: basis.Functions{one}} // a single stratum
	if given := c.Named["arglag"]; given != nil && least < most && (!IsCall(given, "list") || len(given.Args) > 0) {
		lags = c.side("arglag", c.numberConstant(c.Named["lag"], Number, steps...), true)
	}
	if l.Exposure = c.side("argvar", l.X, false); c.err != nil {
		return
	}
	if c.fail(c.reserve(c.at, float64(lags.Columns())*float64(len(steps)))); c.err != nil {
		return
	}
	cross := lagged.Cross{First: least, Exposure: l.Exposure.Basis}
	for range lags.Columns() {
		cross.Weights = append(cross.Weights, make([]float64, len(steps)))
	}
	if lags.Fill(cross.Weights, steps); slices.ContainsFunc(slices.Concat(cross.Weights...), func(w float64) bool { return !number.Finite(w) }) {
		c.fail(c.Named["arglag"].Errorf("this basis has no value at some lag from %d to %d", least, most))
	}
	l.Transform = cross
	for k := range min(cross.Columns(), maxLaggedColumns) {
		l.Names = append(l.Names, fmt.Sprintf("v%d.l%d", k/lags.Columns()+1, k%lags.Columns()+1))
	}
}

// lagRange compiles the two ends of a range of lags, or the one that is not 0.
func (c *call) lagRange(name string) (least, most int) {
	switch ends := c.lags(name); {
	case len(ends) == 1:
		return min(ends[0], 0), max(ends[0], 0)
	case len(ends) == 2 && ends[0] <= ends[1]:
		return ends[0], ends[1]
	}
	c.fail(c.Named[name].Errorf("%s of %s() must be the greatest lag, or the least and the greatest\nWrite 21, or c(1, 21).", name, c.at.Text))
	return 0, 0
}

// side compiles argvar or arglag as a call of its function on x.
func (c *call) side(name string, x *Node, intercept bool) *Basis {
	list := c.Named[name]
	if list == nil {
		list = c.at.Call("list")
	} else if !IsCall(list, "list") {
		c.fail(list.Errorf("%s of crossbasis() must be a list\nWrite list(fun = \"ns\", df = 3), for example.", name))
		return nil
	}
	own := &call{Compiler: c.Compiler, Arguments: Arguments{Named: map[string]*syntax.Node{}}, at: list}
	first := *x.Syntax
	first.Tag = ""
	args := []*syntax.Node{&first}
	for _, arg := range list.Args {
		switch {
		case arg.Tag == "fun" || arg.Tag == "type" || arg.Tag == "" && !own.has("fun") && arg.Kind == syntax.String:
			own.Named["fun"] = arg
		case arg.Tag == "cen":
			own.Named["cen"] = arg
		default:
			args = append(args, arg)
		}
	}
	fun, centre := own.text("fun", "ns"), own.scalar("cen", math.NaN())
	if _, known := sides[fun]; !known && own.err == nil {
		own.fail(own.Named["fun"].Errorf("the function %q is not supported in crossbasis()\nThe functions are lin, ns, bs, poly, strata, thr and integer.", fun))
	}
	if own.err == nil {
		own.at = list.Call(fun, args...)
		own.Arguments, own.err = Match(own.at, "x! "+sides[fun])
	}
	b := &Basis{X: x, Reference: math.NaN()}
	if own.err == nil {
		own.oneBasis(b, own.flag("intercept", intercept))
	}
	if c.fail(own.err); !math.IsNaN(centre) {
		b.Reference = centre
	}
	return b
}

// spacedKnots compiles equalknots and logknots.
func spacedKnots(c *call) (*Node, error) {
	logarithmic := c.at.Text == "logknots"
	x, fun, df := c.value("x"), c.text("fun", "ns"), c.whole("df", 1, 1, maxSplineColumns)
	spent, known := map[string]int{"ns": 1, "bs": c.whole("degree", 3, 1, maxSplineDegree), "strata": 0}[fun]
	count := c.whole("nk", df-spent-int(truth(c.flag("intercept", logarithmic))), 1, maxSplineColumns)
	if c.err == nil && !known {
		c.fail(c.Named["fun"].Errorf(`fun of %s() must be "ns", "bs" or "strata"`, c.at.Text))
	} else if c.err == nil && count < 1 {
		c.fail(c.at.Errorf("%s() is asked for no knots\nGive their number as nk, or a larger df.", c.at.Text))
	}
	if c.fail(c.numeric(x, c.at)); c.err != nil {
		return nil, c.err
	}
	var s Summary
	switch {
	case logarithmic && x.constant && x.length() <= 2:
		least, most := c.lagRange("x")
		s.Min, s.Max = float64(least), float64(most)
	case x.constant && (x.length() < 2 || x.blanks):
		c.fail(c.at.Errorf("%s() needs a column, or a range such as c(0, 21)", c.at.Text))
	default:
		s, c.err = c.Summarise(x)
	}
	if c.err == nil && !(s.Min < s.Max) {
		c.fail(c.at.Errorf("%s() needs a range, but %s is only %v", c.at.Text, x.Syntax, s.Min))
	}
	knots := spaced(s.Min, s.Max, count+2)[1 : count+1]
	for k := 0; logarithmic && k < count; k++ {
		knots[k] = s.Min + math.Exp((1+math.Log(s.Max-s.Min))*float64(k+1)/float64(count+1)-1)
	}
	return c.numberConstant(c.at, Number, knots...), Worst(c.err, c.reserve(c.at, float64(count)))
}
