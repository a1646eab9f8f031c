//go:build !noasm

package column

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2

// packVector does the start of Pack and returns how many fields that was.
func packVector(dst []Field, text []byte, bounds []uint32, mark byte) int {
	n := len(dst) &^ 7
	if !useAVX2 || n == 0 {
		return 0
	}
	packAVX2(dst[:n], &text[0], &bounds[0], mark)
	return n
}

// widenVector does the start of widen and returns how many fields that was.
func widenVector(dst []int64, fields []Field) (done int, some, all Field) {
	some, all = 0, ^Field(0)
	done = len(dst) &^ 3
	if !useAVX2 || done == 0 {
		return 0, some, all
	}
	var lanes [2][4]Field
	widenAVX2(dst[:done], &fields[0], &lanes)
	for i := range 4 {
		some, all = some|lanes[0][i], all&lanes[1][i]
	}
	return done, some, all
}

//go:noescape
func packAVX2(dst []Field, text *byte, bounds *uint32, mark byte)

//go:noescape
func widenAVX2(dst []int64, fields *Field, lanes *[2][4]Field)

// transposeVector does the whole squares of eight in Transpose.
func transposeVector(dst []Field, stride int, tile []Field, rows []int32, width int) (doneRows, doneColumns int) {
	doneRows, doneColumns = len(rows)&^7, width&^7
	if !useAVX2 || doneRows == 0 || doneColumns == 0 {
		return 0, 0
	}
	_, _ = dst[(doneColumns-1)*stride+doneRows-1], tile[int(rows[doneRows-1])+doneColumns-1]
	for c := 0; c < doneColumns; c += 8 {
		transposeAVX2(&dst[c*stride], stride, &tile[c], rows[:doneRows])
	}
	return doneRows, doneColumns
}

//go:noescape
func transposeAVX2(dst *Field, stride int, tile *Field, rows []int32)
