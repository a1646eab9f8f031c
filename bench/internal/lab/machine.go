package lab

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
)

// machine describes the hardware and the compiler, as far as they can be found.
func machine() string {
	cpu := runtime.GOARCH
	info, _ := os.ReadFile("/proc/cpuinfo") // Linux only
	if name := regexp.MustCompile(`model name\s*: (.+)`).FindSubmatch(info); name != nil {
		cpu = string(name[1])
	}
	return fmt.Sprintf("%s, %d CPUs, %s, %s", cpu, runtime.NumCPU(), runtime.GOOS, runtime.Version())
}
