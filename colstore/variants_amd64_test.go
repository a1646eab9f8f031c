//go:build !noasm

package colstore

import "testing"

// forEachVariant runs test on every set of kernels that this processor has.
func forEachVariant(t *testing.T, test func(*testing.T)) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	useAVX2, useAVX512 = false, false
	t.Run("go", test)
	if useAVX2 = hasAVX2; useAVX2 {
		t.Run("avx2", test)
	}
	if useAVX512 = hasAVX512; useAVX512 {
		t.Run("avx512", test)
	}
}
