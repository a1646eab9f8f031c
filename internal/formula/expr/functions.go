package expr

import (
	"math"
	"time"

	"bigfit/internal/numeric/kernel"
)

// functions is filled by init, because its entries compile their arguments and
// so refer back to it.
var functions map[string]function

func init() {
	functions = map[string]function{
		"I": {"x!", func(c *call) (*Node, error) { return c.compile(c.Named["x"]) }},

		"log": {"x! base", logarithm}, "log10": scalar(log10), "log2": scalar(math.Log2), "log1p": vector(kernel.Log1p),
		"exp": vector(kernel.Exp), "expm1": scalar(math.Expm1), "sqrt": vector(sqrt), "abs": {"x!", absolute},
		"sin": scalar(math.Sin), "cos": scalar(math.Cos), "tan": scalar(math.Tan),
		"asin": scalar(math.Asin), "acos": scalar(math.Acos), "atan": scalar(math.Atan),
		"sinh": scalar(math.Sinh), "cosh": scalar(math.Cosh), "tanh": scalar(math.Tanh), "asinh": scalar(math.Asinh),
		"plogis": scalar(func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }),
		"qlogis": scalar(func(p float64) float64 { return math.Log(p / (1 - p)) }),
		"pnorm":  scalar(func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }), "qnorm": scalar(qnorm),
		"floor": scalar(math.Floor), "ceiling": scalar(math.Ceil), "trunc": scalar(math.Trunc), "sign": scalar(sign),
		"round": {"x! digits", round},
		"pmin":  {"...! na.rm", extreme(func(a, b float64) float64 { return min(a, b) })},
		"pmax":  {"...! na.rm", extreme(func(a, b float64) float64 { return max(a, b) })},

		"xor": {"x! y!", xor}, "ifelse": {"test! yes! no!", ifelse}, "is.na": {"x!", isNA}, "is.finite": {"x!", isFinite},

		"as.numeric": {"x!", asNumeric}, "as.double": {"x!", asNumeric}, "as.integer": {"x!", asInteger},
		"as.logical": {"x!", asLogical}, "as.character": {"x!", asCharacter},
		"substr": {"x! start! stop!", substr}, "tolower": {"x!", changeCase}, "toupper": {"x!", changeCase},

		"factor": {"x! levels labels exclude ordered nmax?", factor}, "as.factor": {"x!", factor},
		"ordered": {"x! levels labels exclude nmax?", factor}, "as.ordered": {"x!", factor},
		"droplevels": {"x!", factor}, "relevel": {"x! ref!", relevel},
		"interaction": {"...! drop sep lex.order?", interaction},
		"cut":         {"x! breaks! labels include.lowest right dig.lab ordered_result", cut},

		"c": {"...", combine}, "seq": {"from to by length.out", sequence},

		"mean": {"x! trim? na.rm", statistic}, "sd": {"x! na.rm", statistic}, "var": {"x! y? na.rm", statistic},
		"min": {"...! na.rm", bounds}, "max": {"...! na.rm", bounds}, "range": {"...! na.rm", bounds},
		"median": {"x! na.rm", quantile}, "quantile": {"x! probs na.rm names type", quantile},
		"scale": {"x! center scale", scale}, "length": {"x!", length},

		"Lag": {"...", lagInExpression}, "runMean": {"...", lagInExpression},
		"equalknots": {"x! nk fun df degree intercept", spacedKnots}, "logknots": {"x! nk fun df degree intercept", spacedKnots},

		"as.Date": {"x! format origin", asTime(Date)}, "as.POSIXct": {"x! tz format origin", asTime(Timestamp)},
		"difftime": {"time1! time2! tz? units!", difftime}, "format": {"x! format!", formatTime},
		"weekdays": {"x! abbreviate", timeName("%A", "%a")}, "months": {"x! abbreviate", timeName("%B", "%b")},
		"year": timePart(time.Time.Year), "mday": timePart(time.Time.Day), "day": timePart(time.Time.Day),
		"yday": timePart(time.Time.YearDay), "hour": timePart(time.Time.Hour),
		"month":   timePart(func(t time.Time) int { return int(t.Month()) }),
		"quarter": timePart(func(t time.Time) int { return int(t.Month()+2) / 3 }),
		"wday":    timePart(func(t time.Time) int { return int(t.Weekday()) + 1 }),
	}
}
