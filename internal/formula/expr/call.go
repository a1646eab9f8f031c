package expr

import (
	"maps"
	"math"
	"slices"
	"strings"

	"bigfit/internal/formula/syntax"
	"bigfit/internal/text/suggest"
)

// Arguments is a call's arguments by parameter. One given as NULL is absent.
type Arguments struct {
	Named map[string]*syntax.Node
	Rest  []*syntax.Node // those that went to ...
}

// Match assigns arguments to parameters as R does: by exact name, then by the
// start of a name, then by position. The signature lists the parameters with
// spaces between. A ! marks one that must be given, and a ? one that R has but
// that is not supported.
func Match(at *syntax.Node, signature string) (Arguments, error) {
	marked := strings.Fields(signature)
	parameters := strings.Fields(strings.NewReplacer("!", "", "?", "").Replace(signature))
	open := parameters // those that a position or a partial name may select
	if dots := slices.Index(parameters, "..."); dots >= 0 {
		open = parameters[:dots]
	}
	a := Arguments{Named: map[string]*syntax.Node{}}
	var unnamed []*syntax.Node
	for _, arg := range at.Args {
		switch name := parameterFor(arg.Tag, parameters, open); {
		case arg.Tag == "":
			unnamed = append(unnamed, arg)
		case name == "" && signature == "...":
			unnamed = append(unnamed, arg)
		case name == "":
			return a, arg.Errorf("%s() has no argument %q\nIts arguments are %s.", at.Text, arg.Tag, strings.Join(parameters, ", "))
		case a.Named[name] != nil:
			return a, arg.Errorf("%s() is given %s twice", at.Text, name)
		default:
			a.Named[name] = arg
		}
	}
	for _, name := range open {
		if len(unnamed) > 0 && a.Named[name] == nil {
			a.Named[name], unnamed = unnamed[0], unnamed[1:]
		}
	}
	if a.Rest = unnamed; len(unnamed) > 0 && len(open) == len(parameters) {
		return a, unnamed[0].Errorf("%s() is given too many arguments", at.Text)
	}
	maps.DeleteFunc(a.Named, func(_ string, arg *syntax.Node) bool { return arg.Is(syntax.Keyword, "NULL") })
	for i, name := range parameters {
		given := a.Named[name] != nil || name == "..." && len(a.Rest) > 0
		if strings.HasSuffix(marked[i], "!") && !given {
			return a, at.Errorf("%s() needs its argument %s", at.Text, name)
		} else if strings.HasSuffix(marked[i], "?") && given {
			return a, at.Errorf("the argument %s of %s() is not supported", name, at.Text)
		}
	}
	return a, nil
}

func parameterFor(tag string, parameters, open []string) (name string) {
	if tag != "..." && slices.Contains(parameters, tag) {
		return tag
	}
	for _, candidate := range open {
		if strings.HasPrefix(candidate, tag) {
			if name != "" {
				return ""
			}
			name = candidate
		}
	}
	return name
}

// call is a function call being compiled. Its accessors keep the first error
// and return something harmless, so a function checks err once, after using them.
type call struct {
	*Compiler
	Arguments
	at  *syntax.Node
	err error
}

type function struct {
	signature string
	compile   func(*call) (*Node, error)
}

// wholeTerms are the functions that cannot be part of a larger expression.
var wholeTerms = []string{"Surv", "bs", "cbind", "cluster", "crossbasis", "harmonic", "i", "ns", "offset", "poly", "s", "strata", "te", "ti"}

// packages may stand before ::.
var packages = []string{"", "base", "stats", "splines", "survival", "lubridate", "data.table", "fixest", "mgcv", "tsModel", "dlnm"}

// IsCall reports whether at calls one of the named functions.
func IsCall(at *syntax.Node, names ...string) bool {
	return at.Kind == syntax.Call && slices.Contains(names, at.Text) && slices.Contains(packages, at.Package)
}

func (c *Compiler) function(at *syntax.Node) (*Node, error) {
	f, known := functions[at.Text]
	switch {
	case !slices.Contains(packages, at.Package):
		return nil, at.Errorf("functions of the package %q are not supported", at.Package)
	case IsCall(at, "Surv", "cbind"):
		return nil, at.Errorf("%s() is supported only as the whole left side of a formula", at.Text)
	case IsCall(at, wholeTerms...):
		return nil, at.Errorf("%s() is supported only as a term on the right side, not inside an expression", at.Text)
	case !known:
		return nil, unknownFunction(at)
	}
	args, err := Match(at, f.signature)
	if err != nil {
		return nil, err
	}
	return f.compile(&call{Compiler: c, Arguments: args, at: at})
}

// Functions names all that a formula may call.
func Functions() []string { return append(slices.Sorted(maps.Keys(functions)), wholeTerms...) }

// Packages names those that they may be said to come from.
func Packages() []string { return packages[1:] }

func unknownFunction(at *syntax.Node) error {
	advice := "Compute the value as a column of the data instead."
	switch closest, found := suggest.Closest(at.Text, Functions()); {
	case IsCall(at, "t2", "pspline", "rcs", "lo"):
		advice = "For a smooth, write s(x), te(x, z) or ns(x, df = 4)."
	case IsCall(at, "lag", "shift", "lead", "l"):
		advice = "Write Lag(x, 1), or Lag(x, -1) for a lead."
	case IsCall(at, "onebasis"):
		advice = "Write crossbasis(x, lag = 0, argvar = list(...))."
	case IsCall(at, "C"):
		advice = "Write factor(x) for treatment contrasts, or ordered(x) for polynomial ones."
	case found:
		advice = "Did you mean " + closest + "()?"
	}
	return at.Errorf("the function %q is not supported\n%s", at.Text, advice)
}

func (c *call) fail(err error) { c.err = Worst(c.err, err) }

func (c *call) has(name string) bool { return c.Named[name] != nil }

// value compiles an argument of any type but a sparse row.
func (c *call) value(name string) *Node {
	n, err := c.compile(c.Named[name])
	if err == nil {
		err = notRows(n)
	}
	if c.fail(err); err != nil {
		return c.numberConstant(c.at, Number, 1)
	}
	return n
}

// perRow compiles an argument that has one value per row.
func (c *call) perRow(name string) *Node {
	n := c.value(name)
	c.fail(perRow(n))
	return n
}

// number compiles an argument that has one number per row.
func (c *call) number(name string) *Node {
	n := c.perRow(name)
	c.fail(c.numeric(n, c.at))
	return n
}

// constant returns nil if the argument is absent or at fault.
func (c *call) constant(name, what string, valid func(*Node) bool) *Node {
	if !c.has(name) {
		return nil
	}
	n, err := c.compile(c.Named[name])
	if err == nil && (!n.constant || !valid(n)) {
		err = c.Named[name].Errorf("%s of %s() must be %s", name, c.at.Text, what)
	}
	if c.fail(err); err != nil {
		return nil
	}
	return n
}

func plainNumbers(n *Node) bool { return n.Type.Numeric() && !n.blanks }

func (c *call) numbers(name string) []float64 {
	if n := c.constant(name, "numbers, such as c(1, 2)", plainNumbers); n != nil {
		return n.numbers
	}
	return nil
}

func (c *call) scalar(name string, otherwise float64) float64 {
	if n := c.constant(name, "one number", func(n *Node) bool { return plainNumbers(n) && n.length() == 1 }); n != nil {
		return n.numbers[0]
	}
	return otherwise
}

func (c *call) whole(name string, otherwise, least, most int) int {
	x := c.scalar(name, float64(otherwise))
	if c.has(name) && c.err == nil && (x != math.Trunc(x) || x < float64(least) || x > float64(most)) {
		c.fail(c.Named[name].Errorf("%s of %s() must be a whole number from %d to %d", name, c.at.Text, least, most))
		return otherwise
	}
	return int(x)
}

func (c *call) flag(name string, otherwise bool) bool {
	if n := c.constant(name, "TRUE or FALSE", func(n *Node) bool { return plainNumbers(n) && n.length() == 1 }); n != nil {
		return n.numbers[0] != 0
	}
	return otherwise
}

func (c *call) text(name, otherwise string) string {
	if n := c.constant(name, "text in quotes", func(n *Node) bool { return len(n.texts) == 1 }); n != nil {
		return n.texts[0]
	}
	return otherwise
}

// labels returns constants of any type as text.
func (c *call) labels(name string) []string {
	if n := c.constant(name, `constants, such as c("a", "b")`, func(n *Node) bool { return !n.blanks }); n != nil {
		return c.toText(n.Syntax, n).texts
	}
	return nil
}
