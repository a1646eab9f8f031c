package frame

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"testing"
)

func sample() []byte {
	data := []byte(Magic)
	for _, part := range []any{
		[]int32{3, 4},
		[]byte("x\x00d"), []float64{0.1, math.NaN(), math.Inf(-1)},
		[]byte("ok\x00l"), []int32{7, 0, missing},
		[]byte("none\x00n"),
		[]byte("é\x00t"), int32(2), []byte("NA\x00\x00"), []int32{2, missing, 1},
	} {
		data, _ = binary.Append(data, binary.LittleEndian, part)
	}
	return data
}

func describe(data []byte) (text string, _ error) {
	f, err := Open(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))))
	for k := 0; f != nil && err == nil && k < len(f.Columns); k++ {
		var values any
		c, rows := &f.Columns[k], min(f.Rows, 100)
		if c.Levels != nil {
			values, err = f.Codes(c, 0, rows)
		} else {
			values, err = f.Numbers(c, 0, rows)
		}
		text += fmt.Sprintf("%s %s %q %v; ", c.Name, c.Kind, c.Levels, values)
	}
	return text, err
}

func TestValuesStandAsTheyAre(t *testing.T) {
	const want = `x number [] [0.1 NaN -Inf]; ok logical [] [1 0 NaN]; none number [] [NaN NaN NaN]; é text ["NA" ""] [1 -1 0]; `
	if got, err := describe(sample()); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	for size := len(Magic); size < len(sample()); size++ {
		if _, err := describe(sample()[:size]); err == nil {
			t.Errorf("the first %d bytes pass for a whole frame", size)
		}
	}
	for _, change := range [][2]string{{"NA\x00\x00", "a\x00a\x00"}, {"NA\x00", "\xff\x00"}, {"ok\x00l", "ok\x00?"}, {"\x00\x00\x02", "\x00\x00\x03"}} {
		if _, err := describe(bytes.Replace(sample(), []byte(change[0]), []byte(change[1]), 1)); err == nil {
			t.Errorf("%q passes in place of %q", change[1], change[0])
		}
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(sample())
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := describe(data); text != "" && err == nil {
			if _, err := describe(append(data[:len(data):len(data)], 0)); err == nil {
				t.Error("a frame has two lengths")
			}
		}
	})
}
