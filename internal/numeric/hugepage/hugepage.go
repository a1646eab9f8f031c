// Package hugepage allocates large buffers on huge pages where the system has
// them. Filling such a buffer takes far fewer page faults, which are dear in a
// virtual machine, and reading it at random takes fewer address translations.
package hugepage

import "unsafe"

// Size is the usual size of a huge page, in bytes.
const Size = 2 << 20

// Make is make([]T, n). The memory becomes resident a huge page at a time.
func Make[T any](n int) []T {
	values := make([]T, n)
	var value T
	if size := n * int(unsafe.Sizeof(value)); size >= 2*Size {
		start := unsafe.Pointer(&values[0])
		skip := int(-uintptr(start) % Size)
		advise(unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)/Size*Size])
	}
	return values
}
