//go:build unix && !linux

package colstore

import (
	"os"

	"golang.org/x/sys/unix"
)

// These are hints, so their failure costs only speed or memory.

func faultByRegion([]byte) bool { return false }

func releasePages(pages []byte) { _ = unix.Madvise(pages, unix.MADV_DONTNEED) }

func startReading(_ *os.File, mapping []byte, start, end int64) {
	_ = unix.Madvise(mapping[start&^int64(os.Getpagesize()-1):end], unix.MADV_WILLNEED)
}
