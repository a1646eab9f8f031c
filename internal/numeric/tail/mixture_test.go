package tail

import (
	"math"
	"testing"
)

func TestMixtureMatchesClosedForms(t *testing.T) {
	check := func(got, want float64, what ...any) {
		t.Helper()
		if !(math.Abs(got-want) <= 1e-7*want) {
			t.Errorf("%v: %v, and not %v", what, got, want)
		}
	}
	for _, ratio := range []float64{1e-4, 0.3, 1, 1.1, 4, 60} {
		for _, df := range []float64{1, 2.5, 9, 300, 20000} {
			for _, residual := range []float64{3, 40, 1e7, math.Inf(1)} {
				if want := F(ratio, df, residual); want > 1e-290 {
					check(Mixture(2*ratio*df, []Part{{2, df / 3}, {2, 2 * df / 3}}, residual), want, ratio, df, residual)
				}
			}
		}
		// Each part on two degrees of freedom is an exponential.
		x, a, b := 10*ratio, 1.7, 0.02
		check(Mixture(x, []Part{{a, 2}, {b, 2}}, math.Inf(1)), (a*math.Exp(-x/2/a)-b*math.Exp(-x/2/b))/(a-b), x)
	}
	if Mixture(0, []Part{{1, 1}}, 5) != 1 || Mixture(math.Inf(1), []Part{{1, 1}}, 5) != 0 || !math.IsNaN(Mixture(1, nil, 5)) {
		t.Error("an end of the range is wrong")
	}
}
