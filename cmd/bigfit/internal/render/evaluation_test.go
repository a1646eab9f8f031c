package render

import (
	"math"
	"testing"
)

func TestAmountsHaveCommasAsCountsDo(t *testing.T) {
	for _, c := range []struct {
		x, total float64
		want     string
	}{
		{360550.2, 360550.2, "360,550"},
		{-1234.56, 98765, "-1,234.6"},
		{-0.5, 1, "-0.50000"},
		{1.2e-9, 1000, "1.2e-09"},
		{math.NaN(), 1000, beside(math.NaN(), 1000)},
	} {
		if got := amount(c.x, c.total); got != c.want {
			t.Errorf("%v of %v is written %q, want %q", c.x, c.total, got, c.want)
		}
	}
}
