//go:build !amd64 || noasm

package codec

// Each vector kernel does a leading part of its work and says how much; the Go
// code that calls it does the rest. Without assembly, that is all of it.

func (packing) unpackVector([]float64, []byte) int { return 0 }

func (packing) packVector([]byte, []int64) int { return 0 }

func surveyVector(*survey, []int64) int { return 0 }

func spreadRunsVector([]float64, int, int, uint64) int { return 0 }

func expandGapsVector([]int32, []byte, []byte) (gaps, used int) { return 0, 0 }

// ForEachVariant calls run for the only set of kernels that there is.
func ForEachVariant(run func(name string)) { run("go") }
