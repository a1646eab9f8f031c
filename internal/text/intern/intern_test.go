package intern

import (
	"math/rand/v2"
	"testing"
)

// The texts differ only in zeros, in their last byte, or in what lies past their end.
func TestAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var table Table
	for round := range 4 {
		table.Reset()
		known := map[string]int32{}
		for range 300 << (2 * round) {
			room := make([]byte, 1+rng.IntN(40))
			for range 3 {
				room[rng.IntN(len(room))] = byte(rng.IntN(3))
			}
			text := room[:rng.IntN(len(room)+1)]
			want, ok := known[string(text)]
			if !ok {
				want = int32(len(known))
				known[string(text)] = want
			}
			if got := table.Code(text); got != want || table.Len() != len(known) || string(table.Text(got)) != string(text) {
				t.Fatalf("%q has code %d of %d, want %d of %d", text, got, table.Len(), want, len(known))
			}
		}
	}
}

func TestCodesAgreeWithCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, size := range []int{0, 5, 16, 17, 60, 3000} {
		text, spans := make([]byte, size), make([]Span, 5000)
		for i := range text {
			text[i] = byte(rng.IntN(8) / 7)
		}
		for i := range spans {
			start := rng.IntN(size + 1)
			spans[i] = Span{uint32(start), uint32(rng.IntN(min(size-start, 24) + 1))}
		}
		var together, singly Table
		codes := make([]int32, len(spans))
		together.Codes(codes, text, spans)
		for i, s := range spans {
			if want := singly.Code(text[s.Start:][:s.Length]); codes[i] != want {
				t.Fatalf("%d bytes, span %+v: code %d, want %d", size, s, codes[i], want)
			}
		}
	}
}
