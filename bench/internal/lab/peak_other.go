//go:build !unix

package lab

import "os"

func peakMiB(*os.ProcessState) float64 { return 0 }
