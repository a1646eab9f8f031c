package absorbed

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestAnIndexNumbersLabelsAsAMapWould(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		index, want := NewIndex(Labels{}), map[string]int32{}
		for range 3 {
			var batch Labels
			for _, label := range rapid.SliceOfN(rapid.StringOfN(rapid.RuneFrom([]rune("ab\x00")), 0, 6, -1), 0, 200).Draw(t, "labels") {
				batch.Add([]byte(label))
				if _, known := want[label]; !known {
					want[label] = int32(len(want))
				}
			}
			levels := make([]int32, batch.Len())
			index.Find(levels, &batch)
			for k, level := range levels {
				if level != want[string(batch.At(k))] {
					t.Fatalf("%q is level %d, want %d", batch.At(k), level, want[string(batch.At(k))])
				}
			}
			index = NewIndex(index.Labels)
		}
	})
}

func TestAClosedIndexCountsWhatItRefuses(t *testing.T) {
	const count = 1_000_000
	var batch Labels
	for i := range 2 * count {
		batch.Add(strconv.AppendInt(nil, int64(i%count), 10))
	}
	index, levels := NewIndex(Labels{Text: []byte("0"), Ends: []uint32{1}}), make([]int32, batch.Len())
	index.Close()
	index.Find(levels, &batch)
	if got := index.Count(); math.Abs(float64(got)/count-1) > 0.01 || index.Len() != 1 || levels[count] != 0 || levels[1] != Unknown || string(index.FirstUnknown) != "1" {
		t.Errorf("it counts %d, holds %d and first refused %q", got, index.Len(), index.FirstUnknown)
	}
}

func TestCombinationsDifferAndSortByValue(t *testing.T) {
	pair, want := Factor{Variables: 2, Intercept: true}, []string{"-1_x", "2_x", "10_9", "10_10", "1e+30_a", "2020-01-02_a", "a_b_c", "a_b_c"}
	var labels Labels
	for _, values := range [][2]string{{"a_b", "c"}, {"10", "10"}, {"a", "b_c"}, {"2", "x"}, {"2020-01-02", "a"}, {"10", "9"}, {string(AppendNumber(nil, 1e30)), "a"}, {"-1", "x"}} {
		labels.AddLeading([]byte(values[0]))
		labels.Add([]byte(values[1]))
	}
	var got []string
	for effect := range (&Effects{Factors: []Fitted{{Factor: pair, Levels: labels, Values: [][]float64{make([]float64, labels.Len())}}}}).All() {
		got = append(got, effect.Level)
	}
	if !slices.Equal(got, want) || pair.Compare(labels.At(0), labels.At(2)) == 0 {
		t.Errorf("got %q, want %q, with the last two told apart", got, want)
	}
}

func TestACensusOfALongTableEndsEarly(t *testing.T) {
	const rowsPerLabel, total = 1024, 1 << 30
	var census Census
	read := int64(0)
	for ; !census.Enough(read, total); read += rowsPerLabel {
		census.Add(strconv.AppendInt(nil, read, 10))
	}
	if got := census.Count(); read > 2*censusRows || math.Abs(float64(got)*rowsPerLabel/total-1) > 0.1 {
		t.Errorf("it counts %d after %d rows", got, read)
	}
}
