package codec

import "slices"

// arena hands out slices that all end together. Once it has grown to what a
// block needs, it allocates no more.
type arena[T any] struct {
	buffer []T
	wanted int
}

// take returns n elements whose contents are unspecified.
func (a *arena[T]) take(n int) []T {
	a.wanted += n
	if a.wanted > len(a.buffer) {
		return make([]T, n)
	}
	return a.buffer[a.wanted-n : a.wanted : a.wanted]
}

func (a *arena[T]) reset() {
	if a.wanted > len(a.buffer) {
		a.buffer = make([]T, a.wanted+a.wanted/8)
	}
	a.wanted = 0
}

// resize returns a slice of n elements, reusing s if it has the room. Its
// contents are unspecified.
func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }
