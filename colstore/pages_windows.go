package colstore

import (
	"io"
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func faultByRegion([]byte) bool { return false }

// releasePages unlocks pages that were never locked, which is the documented way
// to take them out of the working set. The call always reports failure.
func releasePages(pages []byte) {
	_ = windows.VirtualUnlock(uintptr(unsafe.Pointer(&pages[0])), uintptr(len(pages)))
}

// startReading reads the range into the file cache.
func startReading(file *os.File, _ []byte, start, end int64) {
	_, _ = io.Copy(io.Discard, io.NewSectionReader(file, start, end-start))
}
