package expr

import (
	"math"

	"bigfit/internal/formula/syntax"
)

// The commonest operators are written out, so that no call is made per row.
var arithmetic = map[string]step{
	"+": func(out *Vector, in []*Vector) {
		dst, a, b := operands(out, in)
		for i := range dst {
			dst[i] = a[i] + b[i]
		}
	},
	"-": func(out *Vector, in []*Vector) {
		dst, a, b := operands(out, in)
		for i := range dst {
			dst[i] = a[i] - b[i]
		}
	},
	"*": multiply,
	"/": func(out *Vector, in []*Vector) {
		dst, a, b := operands(out, in)
		for i := range dst {
			dst[i] = a[i] / b[i]
		}
	},
	"^":   pairs(power),
	"%%":  pairs(func(a, b float64) float64 { _, r := divide(a, b); return r }),
	"%/%": pairs(func(a, b float64) float64 { q, _ := divide(a, b); return q }),
}

func multiply(out *Vector, in []*Vector) {
	dst, a, b := operands(out, in)
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

func power(x, y float64) float64 {
	switch y {
	case 2:
		return x * x
	case 3:
		return x * x * x
	}
	return math.Pow(x, y)
}

// divide rounds the quotient down, so the remainder has the divisor's sign.
func divide(x, y float64) (quotient, remainder float64) {
	quotient = math.Floor(x / y)
	remainder = math.FMA(-quotient, y, x)
	if math.IsNaN(remainder) {
		return quotient, remainder
	}
	correction := math.Floor(remainder / y)
	return quotient + correction, remainder - correction*y
}

// and is R's &, where FALSE wins over NA.
func and(a, b float64) float64 {
	if math.IsNaN(a) && b != 0 || math.IsNaN(b) && a != 0 {
		return math.NaN()
	}
	return truth(a != 0) * truth(b != 0)
}

func or(a, b float64) float64 { return not(and(not(a), not(b))) }

func not(x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	return truth(x == 0)
}

func (c *Compiler) unary(at *syntax.Node, x *Node) (*Node, error) {
	if at.Text == "!" {
		return c.apply(at, Logical, each(not), x)
	}
	sign := 1 - 2*truth(at.Text == "-")
	n, err := c.apply(at, Number, each(func(x float64) float64 { return sign * x }), x)
	return keepInteger(n, x), err
}

func (c *Compiler) binary(at *syntax.Node, a, b *Node) (*Node, error) {
	switch at.Text {
	case "&":
		return c.apply(at, Logical, pairs(and), a, b)
	case "|":
		return c.apply(at, Logical, pairs(or), a, b)
	case "&&", "||":
		return nil, at.Errorf("%s does not work row by row\nWrite %s instead.", at.Text, at.Text[:1])
	case ":":
		return c.colon(at, a, b)
	case "%in%":
		return c.among(at, a, b)
	case "==", "!=", "<", "<=", ">", ">=":
		return c.compare(at, a, b)
	case "^":
		if !a.constant && b.constant && len(b.numbers) == 1 && b.numbers[0] == 2 {
			square := func(out *Vector, in []*Vector) { multiply(out, []*Vector{in[0], in[0]}) }
			return c.apply(at, Number, square, a)
		}
	}
	t, err := arithmeticType(at, a.Type, b.Type)
	if err != nil {
		return nil, err
	}
	n, err := c.apply(at, t, arithmetic[at.Text], a, b)
	if at.Text != "/" && at.Text != "^" {
		keepInteger(n, a, b)
	}
	return n, err
}

func arithmeticType(at *syntax.Node, a, b Type) (Type, error) {
	switch {
	case a.temporal() && b.temporal() && (a != Date || b != Date):
		return 0, at.Errorf("the unit of this result is not fixed\nWrite difftime(a, b, units = \"days\"), or take as.numeric() of each timestamp for seconds.")
	case a.temporal() && !b.temporal() && (at.Text == "+" || at.Text == "-"):
		return a, nil
	case b.temporal() && !a.temporal() && at.Text == "+":
		return b, nil
	}
	return Number, nil
}

// keepInteger marks a new node, if there is one, as integer when its arguments all are.
func keepInteger(n *Node, args ...*Node) *Node {
	if n != nil {
		n.integer = true
		for _, arg := range args {
			n.integer = n.integer && (arg.integer || arg.Type == Logical)
		}
	}
	return n
}
