//go:build !amd64 || noasm

package column

func packVector([]Field, []byte, []uint32, byte) int { return 0 }

func widenVector([]int64, []Field) (done int, some, all Field) { return 0, 0, ^Field(0) }

func transposeVector([]Field, int, []Field, []int32, int) (doneRows, doneColumns int) { return 0, 0 }
