package codec

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The package storetest imports this one, so the tests of kernels cannot use its helpers.

func forEachVariant(t *testing.T, test func(*testing.T)) {
	ForEachVariant(func(name string) { t.Run(name, test) })
}

func generate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func sameNumber(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}
