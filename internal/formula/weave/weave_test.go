package weave

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomStrand(rng *rand.Rand, rows int) Strand {
	s := Strand{Start: []int32{0}}
	const choices = 5
	for k := range choices {
		s.Start = append(s.Start, s.Start[k]+rng.Int32N(2*Chunk+3))
	}
	for range s.Start[choices] + Chunk {
		s.Index, s.Value = append(s.Index, rng.Int32N(1000)), append(s.Value, rng.Float64())
	}
	for range rows {
		s.Pick, s.Shift = append(s.Pick, rng.Int32N(choices)), append(s.Shift, rng.Int32N(5)-1)
	}
	return s
}

func plainMerge(rows int, strands []Strand) (start, index []int32, value []float64) {
	start = []int32{0}
	for i := range rows {
		for _, s := range strands {
			for k := s.Start[s.Pick[i]]; k < s.Start[s.Pick[i]+1] && s.Shift[i] >= 0; k++ {
				index, value = append(index, s.Index[k]+s.Shift[i]), append(value, s.Value[k])
			}
		}
		start = append(start, int32(len(index)))
	}
	return start, index, value
}

func TestEveryVariantMatchesThePlainLoop(t *testing.T) {
	const guard = -7
	variants := map[string]func(start, index []int32, value []float64, strands []Strand){
		"default": Merge,
		"pure Go": func(start, index []int32, value []float64, strands []Strand) {
			start[0] = 0
			mergeGo(start[1:], index, value, strands)
		},
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for rows := range 70 {
		var strands []Strand
		for range 1 + rng.IntN(4) {
			strands = append(strands, randomStrand(rng, rows))
		}
		wantStart, wantIndex, wantValue := plainMerge(rows, strands)
		n := len(wantIndex)
		for name, merge := range variants {
			start := slices.Repeat([]int32{guard}, rows+2)
			index, value := slices.Repeat([]int32{guard}, n+Chunk+1), slices.Repeat([]float64{guard}, n+Chunk+1)
			merge(start[:rows+1], index[:n+Chunk], value[:n+Chunk], strands)
			if !slices.Equal(start[:rows+1], wantStart) || !slices.Equal(index[:n], wantIndex) || !slices.Equal(value[:n], wantValue) {
				t.Errorf("%s: wrong merge of %d rows", name, rows)
			}
			if start[rows+1] != guard || index[n+Chunk] != guard || value[n+Chunk] != guard {
				t.Errorf("%s: wrote past the end with %d rows", name, rows)
			}
		}
	}
}
