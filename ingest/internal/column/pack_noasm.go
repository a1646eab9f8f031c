//go:build !amd64 || noasm

package column

func packVector([]Field, []byte, []uint32, byte) int { return 0 }

func surveyVector(*shortSummary, []Field) int { return 0 }

func widenVector([]int64, []Field, *factors) int { return 0 }

func transposeVector([]Field, int, []Field, []int32, int) (doneRows, doneColumns int) { return 0, 0 }
