package formula

import "strings"

// maxCurves bounds the curves of one term.
const maxCurves = 1000

// Curve is how one basis adds to the linear predictor: at X[i], by the sum over
// k of Basis[i][k] times coefficient Coefficients[k].
//
// Where the term's factors have contrasts, it is the level's difference from the
// baseline's curve. The curves of one term share X and Basis.
type Curve struct {
	Term         string
	Variable     string // the basis's argument
	Level        string // such as "cityBoston"; empty if the term has no factor
	X            []float64
	Coefficients []int
	Basis        [][]float64
}

// Curves returns a curve for each term that is one basis, and one per level for
// each term that is one basis times factors, the first 1000 at most. Each has
// the given number of points, evenly spaced over the fitted range.
func (z *Frozen) Curves(points int) (curves []Curve) {
	for k := range z.plan.terms {
		t := &z.plan.terms[k]
		bases, factors := t.having(basisRole), t.having(factorRole)
		if t.Penalised || len(bases) != 1 || len(factors) != len(t.parts)-1 {
			continue
		}
		b := bases[0]
		curve := Curve{Term: t.Label, Variable: b.node.Syntax.String()}
		curve.X, curve.Basis = b.sample(max(points, 2))
		for cell := range min(t.Count/b.width(), maxCurves) {
			first := cell%b.stride + cell/b.stride*b.stride*b.width()
			var levels []string
			for _, factor := range factors {
				levels = append(levels, factor.name(factor.column(first)))
			}
			curve.Level, curve.Coefficients = strings.Join(levels, ":"), make([]int, b.width())
			for column := range curve.Coefficients {
				curve.Coefficients[column] = t.First + first + column*b.stride
			}
			curves = append(curves, curve)
		}
	}
	return curves
}

// sample evaluates a basis across its range.
func (v *variable) sample(points int) (x []float64, rows [][]float64) {
	for i := range points {
		share := float64(i) / float64(points-1)
		x = append(x, (1-share)*v.basis.Lo+share*v.basis.Hi)
	}
	var e entries
	e.Reset()
	v.basis.Append(&e, x)
	for i := range x {
		rows = append(rows, make([]float64, v.basis.Columns()))
		for k := e.Start[i]; k < e.Start[i+1]; k++ {
			rows[i][e.Index[k]] = e.Value[k]
		}
	}
	return x, rows
}
