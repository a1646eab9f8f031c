//go:build !noasm

package column

import "testing"

// eachVariant runs a test with the vector kernels, where there are any, and
// without.
func eachVariant(t *testing.T, test func(t *testing.T)) {
	t.Run("chosen", test)
	if useAVX2 {
		useAVX2 = false
		defer func() { useAVX2 = true }()
		t.Run("go", test)
	}
}
