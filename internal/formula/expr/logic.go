package expr

import "math"

func xor(c *call) (*Node, error) {
	return c.applyTo(Logical, pairs(func(a, b float64) float64 { return math.Abs(not(a) - not(b)) }), c.value("x"), c.value("y"))
}

func isNA(c *call) (*Node, error) {
	x := c.perRow("x")
	if x.Type.Categorical() {
		return c.measure(c.at, Logical, x, 1, func([]byte) float64 { return 0 }), c.err
	}
	return c.applyTo(Logical, each(func(x float64) float64 { return truth(math.IsNaN(x)) }), x)
}

func isFinite(c *call) (*Node, error) {
	return c.applyTo(Logical, each(func(x float64) float64 { return truth(math.Abs(x) <= math.MaxFloat64) }), c.value("x"))
}

func ifelse(c *call) (*Node, error) {
	test, yes, no := c.number("test"), c.perRow("yes"), c.perRow("no")
	if c.err != nil {
		return nil, c.err
	}
	if yes.Type == Factor || no.Type == Factor {
		return nil, c.at.Errorf("ifelse() would lose the levels of a factor\nWrap the factor in as.character().")
	}
	if yes.Type == Text || no.Type == Text {
		if err := Worst(c.CheckBare(yes), c.CheckBare(no)); err != nil {
			return nil, err
		}
		n := c.node(c.at, Text, chooseText, test, c.rowText(yes), c.rowText(no))
		n.chooses = true
		return n, nil
	}
	t := Number
	if yes.Type == Logical && no.Type == Logical {
		t = Logical
	}
	n, err := c.applyTo(t, chooseNumber, test, yes, no)
	if err == nil {
		keepInteger(n, yes, no).chooses = true
	}
	return n, err
}

func chooseNumber(out *Vector, in []*Vector) {
	branches := [2][]float64{in[2].Numbers, in[1].Numbers}
	for i, test := range in[0].Numbers {
		if out.Numbers[i] = branches[int(truth(test != 0))][i]; math.IsNaN(test) {
			out.Numbers[i] = test
		}
	}
}

func chooseText() step {
	var joined joinedLevels
	return func(out *Vector, in []*Vector) {
		branches := [2]*Vector{in[2], in[1]}
		tables := joined.update(out, branches[:])
		for i, test := range in[0].Numbers {
			k := int(truth(test != 0))
			if out.Codes[i] = tables[k][branches[k].Codes[i]+1]; math.IsNaN(test) {
				out.Codes[i] = -1
			}
		}
	}
}
