package hugepage

import (
	"slices"
	"testing"
)

func TestMakeGivesZeros(t *testing.T) {
	for _, n := range []int{0, 1, Size / 4, Size/4 + 1001} {
		if values := Make[float64](n); len(values) != n || !slices.Equal(values, make([]float64, n)) {
			t.Errorf("Make(%d) gave %d values, or some that are not zero", n, len(values))
		}
	}
}
