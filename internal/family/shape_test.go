package family

import (
	"math"
	"testing"
)

// For a whole count, the differences of the polygamma functions are finite sums.
func TestLargeCountsHaveTheirSums(t *testing.T) {
	for _, theta := range []float64{0.01, 3, 1e4, 1e9} {
		var digamma, trigamma float64
		shape := NewShape(theta)
		for y := 1.0; y <= 5000; y++ {
			digamma, trigamma = digamma+1/(theta+y-1), trigamma-1/((theta+y-1)*(theta+y-1))
			if got := shape.terms(y); math.Abs(got.digamma/digamma-1) > 1e-12 || math.Abs(got.trigamma/trigamma-1) > 1e-10 {
				t.Fatalf("at shape %g and count %g: %+v, not %g and %g", theta, y, got, digamma, trigamma)
			}
		}
	}
}
