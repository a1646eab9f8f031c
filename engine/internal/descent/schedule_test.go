package descent

import (
	"math"
	"testing"
)

func TestOptimalRateMinimisesTheTrace(t *testing.T) {
	if got := OptimalRate([]float64{0.25, 0.25, 0}); math.Abs(got-4) > 1e-9 {
		t.Errorf("equal eigenvalues of 1/4 give %g, not 4", got)
	}
	eigenvalues := []float64{0.1, 0.4, 3}
	trace := func(x float64) (sum float64) {
		for _, value := range eigenvalues {
			sum += x * x * value / (2*x*value - 1)
		}
		return sum
	}
	if best := OptimalRate(eigenvalues); best <= 5 || trace(best) > min(trace(best*1.001), trace(best/1.001)) {
		t.Errorf("%g is not the minimum", best)
	}
}

func TestXuSchedule(t *testing.T) {
	s := schedule{first: 2, decay: 0.75, start: 1, growth: 0.01 * 2}
	for n := int64(1); n < 1000; n++ {
		if got, want := s.at(n), 2*math.Pow(1+0.01*2*float64(n), -0.75); math.Abs(got/want-1) > 1e-13 {
			t.Fatalf("rate %d is %g, not %g", n, got, want)
		}
	}
}
