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

// surveyVector does the start of survey and returns how many fields that was.
func surveyVector(s *shortSummary, fields []Field) int {
	n := len(fields) &^ 7
	if !useAVX2 || n == 0 {
		return 0
	}
	var lanes [3][8]uint32
	surveyAVX2(fields[:n], &lanes)
	for i := range 8 {
		s.pointers, s.decimals, s.padded = s.pointers|lanes[0][i], s.decimals|lanes[1][i], s.padded|lanes[2][i]
	}
	return n
}

// widenVector does the start of widen and returns how many fields that was.
func widenVector(dst []int64, fields []Field, by *factors) int {
	n := len(fields) &^ 3
	if !useAVX2 || n == 0 {
		return 0
	}
	widenAVX2(dst[:n], &fields[0], by)
	return n
}

//go:noescape
func packAVX2(dst []Field, text *byte, bounds *uint32, mark byte)

//go:noescape
func surveyAVX2(fields []Field, lanes *[3][8]uint32)

//go:noescape
func widenAVX2(dst []int64, fields *Field, by *factors)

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
