package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/internal/formula/smooth"
	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

const (
	// A smooth's penalties are diagonalised in time cubic in its columns.
	maxSmoothColumns = 2000
	// mgcv's sizes for a curve, a thin plate in two variables, and a margin of a tensor product.
	curveK, surfaceK, marginK = 10, 30, 5

	randomBasis = "re"
)

var bases = []string{string(smooth.ThinPlate), string(smooth.Cubic), string(smooth.Cyclic), string(smooth.PSpline), randomBasis}

// Smooth is a compiled call of s, te or ti.
type Smooth struct {
	smooth.Spec        // has no margins if this is a random effect
	Label       string // as mgcv has it, without any by
	X           []*Node
	By          *Node // may be nil
	// Given has each penalty's weight: 0 for none, and −1 if it is to be estimated.
	Given []float64
}

// Smooth compiles a call of s, te or ti.
func (c *Compiler) Smooth(at *syntax.Node) (*Smooth, error) {
	args, err := Match(at, map[string]string{
		"s":  "...! k fx bs m? by xt? id? sp pc?",
		"te": "...! k bs m? d? by fx np? xt? id? sp pc?",
		"ti": "...! k bs m? d? by fx np? xt? id? sp mc? pc?",
	}[at.Text])
	if err != nil {
		return nil, err
	}
	k := &call{Compiler: c, Arguments: args, at: at}
	s := &Smooth{Spec: smooth.Spec{Tensor: at.Text != "s", Pure: at.Text == "ti"}}
	var names []string
	for _, arg := range args.Rest {
		if slices.Contains(names, arg.String()) {
			return nil, arg.Errorf("%s() is given %s twice", at.Text, arg)
		}
		n, err := c.Compile(arg)
		if err == nil && n.constant {
			err = arg.Errorf("%s is a constant, and not a variable of the smooth\nName the argument, as in %s(x, k = 20).", arg, at.Text)
		} else if err == nil {
			err = notRows(n)
		}
		s.X, names = append(s.X, n), append(names, arg.String())
		k.fail(err)
	}
	s.Label = at.Text + "(" + strings.Join(names, ",") + ")"
	if by := args.Named["by"]; by != nil && !by.Is(syntax.Keyword, "NA") {
		s.By = k.perRow("by")
	}
	if k.err == nil {
		k.smoothMargins(s)
	}
	if k.err == nil {
		k.smoothWeights(s)
	}
	return s, k.err
}

func (c *call) smoothMargins(s *Smooth) {
	count, kind, size := 1, smooth.ThinPlate, curveK
	if s.Tensor {
		count, kind, size = len(s.X), smooth.Cubic, marginK
	} else if len(s.X) == 2 {
		size = surfaceK
	}
	kinds := perMargin(c, "bs", c.labels("bs"), count, string(kind))
	sizes := perMargin(c, "k", c.numbers("k"), count, -1)
	if c.checkBases(s, kinds); c.err != nil || kinds[0] == randomBasis {
		return
	}
	columns := 1.0
	for m, k := range sizes {
		if k != math.Trunc(k) || k == 0 {
			c.fail(c.Named["k"].Errorf("k of %s() must be a whole number above 0, or -1 for the default", c.at.Text))
			return
		}
		margin := smooth.MarginSpec{Kind: smooth.Kind(kinds[m]), K: int(min(k, maxSmoothColumns+2)), Variables: len(s.X) / count}
		if k < 0 {
			margin.K = size
		} else if margin.K < margin.LeastK() {
			margin.K = margin.LeastK()
			c.notef("k is too small in %s, so it is taken as %d", c.at, margin.K)
		}
		s.Margins, columns = append(s.Margins, margin), columns*float64(margin.Columns())
	}
	if columns > maxSmoothColumns {
		c.fail(c.at.Errorf("%s is past the limit of %d coefficients for one smooth\nUse a smaller k.", s.Label, maxSmoothColumns))
	}
}

func (c *call) checkBases(s *Smooth, kinds []string) {
	for _, kind := range kinds {
		switch closest, found := suggest.Closest(kind, bases); {
		case !slices.Contains(bases, kind):
			advice := "The bases are " + strings.Join(bases, ", ") + "."
			if found && len(kind) > 2 {
				advice += fmt.Sprintf(" Did you mean %q?", closest)
			}
			c.fail(c.Named["bs"].Errorf("the basis %q is not supported\n%s", kind, advice))
		case kind == randomBasis && s.Tensor:
			c.fail(c.Named["bs"].Errorf("the basis \"re\" is not supported in %s()\nFor a curve in each level, write s(x, by = g).", c.at.Text))
		case kind == randomBasis && c.has("k"):
			c.notef("k has no effect in %s, which has a coefficient for each level", c.at)
		case kind == randomBasis || s.Tensor:
		case len(s.X) > 1 && kind != string(smooth.ThinPlate):
			c.fail(c.at.Errorf("the basis %q takes one variable\nFor several, write te() in place of s().", kind))
		case len(s.X) > 2:
			c.fail(c.at.Errorf("a thin plate in more than two variables is not supported\nWrite te() in place of s()."))
		}
	}
	for _, x := range s.X {
		if c.err != nil || kinds[0] == randomBasis || x.Type.Numeric() && x.Type != Logical {
			continue
		}
		if c.fail(c.CheckBare(x)); c.err == nil {
			c.fail(x.Syntax.Errorf("a smooth needs numbers, but %s is %s\nFor a random effect, write s(%[1]s, bs = \"re\"). For a curve in each level, write s(x, by = %[1]s).", x.Syntax, x.Type))
		}
	}
}

func (c *call) smoothWeights(s *Smooth) {
	count := max(len(s.Margins), 1)
	fixed := perMargin(c, "fx", c.numbers("fx"), count, 0)
	s.Given = perMargin(c, "sp", c.numbers("sp"), count, -1)
	if c.err == nil && c.has("sp") && len(c.numbers("sp")) != count {
		c.fail(c.Named["sp"].Errorf("sp of %s() must have %d numbers, one for each variable\nA negative one is estimated.", c.at.Text, count))
	}
	for m, weight := range s.Given {
		switch {
		case c.err != nil:
		case math.IsInf(weight, 0):
			c.fail(c.Named["sp"].Errorf("sp of %s() must be finite\nFor a straight line, write the variable by itself.", c.at.Text))
		case fixed[m] != 0 && weight > 0:
			c.fail(c.Named["sp"].Errorf("%s() is given sp for a penalty that fx takes away\nLeave out one of the two.", c.at.Text))
		case s.Margins == nil && (fixed[m] != 0 || weight == 0):
			c.fail(c.at.Errorf("a random effect with no penalty is an ordinary factor\nLeave out fx and sp, or write the factor by itself."))
		case fixed[m] != 0:
			s.Given[m] = 0
		case weight < 0:
			s.Given[m] = -1
		}
	}
}

// perMargin returns an argument's value for each margin. One value serves them all.
func perMargin[T any](c *call, name string, given []T, count int, otherwise T) []T {
	switch {
	case len(given) == count:
		return slices.Clone(given)
	case len(given) == 1:
		otherwise = given[0]
	case c.has(name) && count == 1:
		c.fail(c.Named[name].Errorf("%s of %s() must be one value", name, c.at.Text))
	case c.has(name):
		c.fail(c.Named[name].Errorf("%s of %s() must be one value, or %d: one for each variable", name, c.at.Text, count))
	}
	return slices.Repeat([]T{otherwise}, count)
}
