package main

import (
	"errors"
	"runtime"
	"syscall"
)

// closedPipe reports whether the reader of the output has gone, as head does
// once it has its lines.
func closedPipe(err error) bool {
	const brokenPipe, noData = syscall.Errno(109), syscall.Errno(232) // on Windows
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, brokenPipe) || errors.Is(err, noData))
}
