package hugepage

import "golang.org/x/sys/unix"

// advise is only a hint: without huge pages the memory works all the same.
func advise(memory []byte) { _ = unix.Madvise(memory, unix.MADV_HUGEPAGE) }
