package compare

import (
	"os"

	"golang.org/x/sys/unix"
)

// evict drops the file's clean, unmapped pages from the page cache.
func evict(file *os.File) error { return unix.Fadvise(int(file.Fd()), 0, 0, unix.FADV_DONTNEED) }
