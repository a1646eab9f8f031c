package expr

import (
	"math"
	"slices"
)

// summary returns the Summary of the whole of x. Like R, it does not skip
// missing values unasked; unlike R, it says so rather than giving NA.
func (c *call) summary(x *Node) Summary {
	skipMissing := c.flag("na.rm", false)
	if x.constant {
		c.fail(c.at.Errorf("%s() needs a column, not a constant", c.at.Text))
	}
	if c.fail(c.numeric(x, c.at)); c.err != nil {
		return Summary{}
	}
	s, err := c.Summarise(x)
	if c.fail(err); s.Missing > 0 && !skipMissing {
		c.fail(c.at.Errorf("%s has missing values, so %s() of it is NA\nAdd na.rm = TRUE.", x.Syntax, c.at.Text))
	}
	return s
}

// typeOfAverage is the type of a mean, a quantile or an extreme of x.
func typeOfAverage(x *Node) Type {
	if x.Type.temporal() {
		return x.Type
	}
	return Number
}

func statistic(c *call) (*Node, error) {
	x := c.value("x")
	s := c.summary(x)
	switch c.at.Text {
	case "sd":
		return c.numberConstant(c.at, Number, s.SD), c.err
	case "var":
		return c.numberConstant(c.at, Number, s.SD*s.SD), c.err
	}
	return c.numberConstant(c.at, typeOfAverage(x), s.Mean), c.err
}

// bounds compiles min, max and range.
func bounds(c *call) (*Node, error) {
	if len(c.Rest) > 1 {
		return nil, c.at.Errorf("%s() is supported for one whole column\nFor the smaller or larger value in each row, use pmin() or pmax().", c.at.Text)
	}
	c.Named["x"] = c.Rest[0]
	x := c.value("x")
	s := c.summary(x)
	values := map[string][]float64{"min": {s.Min}, "max": {s.Max}, "range": {s.Min, s.Max}}
	return keepInteger(c.numberConstant(c.at, typeOfAverage(x), values[c.at.Text]...), x), c.err
}

// quantile compiles quantile and median.
func quantile(c *call) (*Node, error) {
	x, probs := c.number("x"), c.numbers("probs")
	if c.at.Text == "median" {
		probs = []float64{0.5}
	} else if !c.has("probs") {
		probs = spaced(0, 1, 5)
	}
	if c.scalar("type", 7) != 7 {
		c.fail(c.Named["type"].Errorf("only type = 7, the default, is supported"))
	}
	if len(probs) > maxIntervals || slices.ContainsFunc(probs, func(p float64) bool { return p < 0 || p > 1 }) {
		c.fail(c.Named["probs"].Errorf("probs must be at most %d numbers between 0 and 1", maxIntervals))
	}
	if c.err != nil {
		return nil, c.err
	}
	c.summary(x)
	values, err := c.allQuantiles(x, probs)
	return c.numberConstant(c.at, typeOfAverage(x), values...), Worst(c.err, err)
}

// length counts constants, or a column's distinct values, as in 7 * length(unique(year)).
func length(c *call) (*Node, error) {
	at := c.Named["x"]
	distinct := IsCall(at, "unique") && len(at.Args) == 1
	if distinct {
		c.Named["x"] = at.Args[0]
	}
	x := c.value("x")
	if c.err == nil && x.constant == distinct {
		c.fail(c.at.Errorf("length() is supported for constants, and as length(unique(x)) for a column"))
	}
	if c.err != nil || x.constant {
		return c.numberConstant(c.at, Number, float64(x.length())), c.err
	}
	levels, err := c.levels(c.Factor(at, x))
	return c.numberConstant(c.at, Number, float64(len(levels))), err
}

func scale(c *call) (*Node, error) {
	x := c.number("x")
	centre, fromMean := c.flagOrNumber("center", 0)
	spread, fromSD := c.flagOrNumber("scale", 1)
	if c.err == nil && (fromMean || fromSD) {
		s, err := c.Summarise(x)
		if c.fail(err); fromMean {
			centre = s.Mean
		}
		if fromSD { // the root mean square about the centre
			spread = math.Hypot(s.SD, (s.Mean-centre)*math.Sqrt(s.Count/(s.Count-1)))
		}
	}
	n, err := c.applyTo(Number, func(out *Vector, in []*Vector) {
		for i, x := range in[0].Numbers {
			out.Numbers[i] = (x - centre) / spread
		}
	}, x)
	if err == nil {
		n.learned = []float64{centre, spread}
	}
	return n, err
}

// flagOrNumber reads an argument that is a number, FALSE for the neutral
// number, or TRUE, its default, to take the number from the data.
func (c *call) flagOrNumber(name string, neutral float64) (value float64, fromData bool) {
	n := c.constant(name, "TRUE, FALSE or one number", func(n *Node) bool { return plainNumbers(n) && n.length() == 1 })
	if n == nil || n.Type == Logical {
		return neutral, n == nil || n.numbers[0] != 0
	}
	return n.numbers[0], false
}
