package colstore

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// These are hints, so their failure costs only speed or memory.

// faultByRegion asks that a fault on an uncached page read its whole region and
// no more, as one folio if the file system can. Such pages cost a fraction of
// small ones to read and to map. It reports whether the kernel will do so.
func faultByRegion(mapping []byte) bool {
	var system unix.Utsname
	var major, minor int
	if unix.Uname(&system) == nil {
		_, _ = fmt.Sscanf(unix.ByteSliceToString(system.Release[:]), "%d.%d", &major, &minor)
	}
	// Before 5.18, or with other page sizes, MADV_RANDOM would mean one page at a time.
	return (major > 5 || major == 5 && minor >= 18) && os.Getpagesize() == 4096 &&
		unix.Madvise(mapping, unix.MADV_HUGEPAGE) == nil && unix.Madvise(mapping, unix.MADV_RANDOM) == nil
}

func releasePages(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }

func startReading(file *os.File, _ []byte, start, end int64) {
	const step = 128 << 10 // a call may read no more than the disk's read-ahead, by default this
	for ; start < end; start += step {
		_ = unix.Fadvise(int(file.Fd()), start, min(step, end-start), unix.FADV_WILLNEED)
	}
}
