// Package storetest holds what the tests of the reader, the writer and the codec
// share: tables in memory, and ways to write, read and compare them.
package storetest

import (
	"testing"

	"bigfit/internal/store/codec"
)

// Fataler is what the helpers need of testing.T, testing.B and rapid.T.
type Fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

// Check ends the test if err is not nil.
func Check(t Fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// ForEachVariant runs test on every set of kernels that this processor has.
func ForEachVariant(t *testing.T, test func(*testing.T)) {
	codec.ForEachVariant(func(name string) { t.Run(name, test) })
}

// OneIf is 1 if b is true, and otherwise 0.
func OneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
