package lab

import (
	"fmt"
	"os"
	"regexp"
	"runtime"

	"golang.org/x/sys/cpu"
)

// machine describes the hardware and the compiler, as far as they can be found.
func machine() string {
	processor := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only
	if name := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); name != nil {
		processor = string(name[1])
	}
	// Virtual machines give several generations one name, and the kernels' width matters.
	switch {
	case cpu.X86.HasAVX512F:
		processor += " with AVX-512"
	case cpu.X86.HasAVX2:
		processor += " with AVX2"
	}
	return fmt.Sprintf("%s, %d CPUs, %s, %s", processor, runtime.NumCPU(), runtime.GOOS, runtime.Version())
}
