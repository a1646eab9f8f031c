package reml

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/penalised"
	"bigfit/sparse"
)

// example has an intercept, a term with two overlapping penalties and a column that neither touches, and a factor.
func example(rows, levels int, knownDispersion bool) (c *criterion, x *mat.Dense, y []float64) {
	random, p := rand.New(rand.NewPCG(1, 2)), 6+levels
	layout := &sparse.Layout{P: p, Intercept: true, Dense: []int{0, 1, 2, 3, 4, 5}, Factors: 1}
	batch := &sparse.Batch{Layout: layout, N: rows, Dense: make([][]float64, 6), Codes: make([][]int32, 1)}
	x = mat.NewDense(rows, p, nil)
	for i := range rows {
		row, level := x.RawRowView(i), 6+random.IntN(levels)
		row[0], row[level] = 1, 1
		for j := range 6 {
			if j > 0 {
				row[j] = random.NormFloat64() + row[j-1]/2
			}
			batch.Dense[j] = append(batch.Dense[j], row[j])
		}
		batch.Codes[0], y = append(batch.Codes[0], int32(level)), append(y, 0.2*row[1]-0.1*row[3]+math.Sin(float64(level))+random.NormFloat64())
	}
	c = newCriterion([]penalised.Term{
		{Column: 1, Columns: 5, Coefficients: 5, Given: []float64{-1, -1}, Coordinates: &penalised.Coordinates{Penalties: [][]float64{{1, 3, 0, 9, 0}, {0, 2, 5, 1, 0}}}},
		{Column: 6, Columns: levels, Coefficients: levels, Given: []float64{-1}, Coordinates: &penalised.Coordinates{Penalties: [][]float64{slices.Repeat([]float64{1}, levels)}}},
	}, p)
	structure := cornered.NewDense(p)
	if survey := cornered.NewSurvey(layout, []cornered.Run{{First: 6, Levels: levels, Width: 1}}, 1<<30); survey != nil {
		survey.Add(batch)
		structure, _ = survey.Structure(1 << 30)
	}
	c.quadratic = quadratic{structure.NewMatrix(), make([]float64, p), make([]float64, p), kernel.Dot(y, y)}
	sums := structure.NewAccumulator(layout)
	sums.Add(c.matrix, batch, nil)
	sums.Flush(c.matrix)
	if batch.AddTMul(c.score, y); !knownDispersion {
		c.freeRows = float64(rows - 2)
	}
	c.factor = structure.NewFactor()
	c.start()
	return c, x, y
}

func at(t *testing.T, c *criterion, rho []float64, k int, shift float64) *criterion {
	rho = slices.Clone(rho)
	rho[k] += shift
	if err := c.move(t.Context(), rho); err != nil || c.invert(t.Context()) != nil {
		t.Fatal(err)
	}
	return c
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	const h = 1e-4
	for _, levels := range []int{8, 500} { // dense, and with leading columns
		for _, known := range []bool{true, false} {
			c, _, _ := example(40+4*levels, levels, known)
			for _, rho := range [][]float64{{0, 1, -1}, {5, -2, 2}, {-3, 9, 0.5}} {
				gradient := at(t, c, rho, 0, 0).gradient()
				hessian := c.hessian([]int{0, 1, 2}, gradient)
				for k := range rho {
					above, aboveGradient := at(t, c, rho, k, h).value(), c.gradient()
					below, belowGradient := at(t, c, rho, k, -h).value(), c.gradient()
					if want := (above - below) / (2 * h); math.Abs(gradient[k]-want) > 1e-6*(1+math.Abs(want)) {
						t.Errorf("%d levels at %v: slope %d is %v, and not %v", levels, rho, k, gradient[k], want)
					}
					for l := range rho {
						exact := c.whole(c.penalties[k].term, c.penalties[l].term)
						if want := (aboveGradient[l] - belowGradient[l]) / (2 * h); exact && math.Abs(hessian.At(k, l)-want) > 1e-6*(1+math.Abs(want)) {
							t.Errorf("%d levels at %v: curvature %d, %d is %v, and not %v", levels, rho, k, l, hessian.At(k, l), want)
						}
						if exact != (levels == 8 || max(k, l) < 2) {
							t.Errorf("%d levels: curvature %d, %d is exact: %v", levels, k, l, exact)
						}
					}
				}
			}
		}
	}
}

// The restricted likelihood is also that of y ~ N(Xβ, I + ZS⁻¹Z′), with the unpenalised β integrated out.
func TestTheValueIsTheRestrictedLikelihood(t *testing.T) {
	c, x, y := example(60, 8, true)
	marginal := func() float64 {
		variance := mat.NewSymDense(len(y), nil)
		for j, weight := range c.added {
			if weight > 0 {
				variance.SymRankOne(variance, 1/weight, x.ColView(j))
			}
		}
		fixed := mat.NewDense(len(y), 3, nil) // and the outcome
		for i := range y {
			variance.SetSym(i, i, variance.At(i, i)+1)
			fixed.SetRow(i, []float64{x.At(i, 0), x.At(i, 5), y[i]})
		}
		var solved, products mat.Dense
		if err := solved.Solve(variance, fixed); err != nil {
			t.Fatal(err)
		}
		products.Mul(fixed.T(), &solved)
		information := mat.Det(products.Slice(0, 2, 0, 2))
		return (math.Log(mat.Det(variance)) + math.Log(information) + mat.Det(&products)/information) / 2
	}
	for _, rho := range [][]float64{{0, 1, -1}, {5, -2, 2}, {30, 25, 0}} {
		if got, want := at(t, c, rho, 0, 0).value()+c.squares/2, marginal(); math.Abs(got-want) > 1e-9 {
			t.Errorf("at %v it is %v, and not %v", rho, got, want)
		}
	}
}

func TestEveryStartFindsTheOptimum(t *testing.T) {
	for _, levels := range []int{8, 500} {
		c, _, _ := example(400+4*levels, levels, false)
		var values []float64
		for _, rho := range [][]float64{{0, 0, 0}, {-10, -10, -10}, {22, 22, 20}, {25, -8, 18}} {
			if remaining, err := at(t, c, rho, 0, 0).minimise(t.Context(), 1e-10, false); err != nil || remaining > 1e-8 {
				t.Errorf("from %v, %v remains: %v", rho, remaining, err)
			}
			values = append(values, c.value())
		}
		if slices.Max(values)-slices.Min(values) > 1e-5 {
			t.Errorf("%d levels: the values are %v", levels, values)
		}
	}
}
