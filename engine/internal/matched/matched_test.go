package matched

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bigfit/engine/design"
	"bigfit/internal/numeric/tri"
)

// enumerated is the log likelihood by its definition, a sum over every choice of a set's cases.
func enumerated(columns [][]float64, src *design.Memory, theta []float64) (total float64) {
	members := map[design.Key][]int{}
	for i, key := range src.Strata {
		members[key] = append(members[key], i)
	}
	for _, rows := range members {
		var cases uint
		eta := make([]float64, len(rows))
		for k, i := range rows {
			cases, eta[k] = cases|uint(src.Event[i])<<k, src.Offset[i]
			for j, column := range columns {
				eta[k] += theta[j] * column[i]
			}
		}
		var sums []float64
		for choice := range uint(1) << len(rows) {
			if bits.OnesCount(choice) != bits.OnesCount(cases) {
				continue
			}
			var sum float64
			for k := range rows {
				sum += float64(choice>>k&1) * eta[k]
			}
			if sums = append(sums, sum); choice == cases {
				total += sum
			}
		}
		total -= floats.LogSumExp(sums)
	}
	return total
}

func TestTheLikelihoodIsTheEnumeratedOneAndHasItsDerivatives(t *testing.T) {
	const rows, p, step = 3000, 3, 1e-5
	for seed, scale := range []float64{0.3, 1, 200} { // the last would overflow a plain sum
		random := rand.New(rand.NewPCG(uint64(seed), 18))
		columns := make([][]float64, p)
		for j := range columns {
			for range rows {
				columns[j] = append(columns[j], float64(j)*float64(random.IntN(2))+random.NormFloat64()*float64(1-j%2))
			}
		}
		src := design.FromColumns(columns, make([]float64, rows), false)
		for range rows {
			src.Event, src.Offset = append(src.Event, float64(random.IntN(2))), append(src.Offset, random.Float64())
			src.Strata = append(src.Strata, design.Key{random.Uint64N(rows / 4)})
		}
		sets, err := Sort(t.Context(), src, Options{Memory: 64 << 10, ScratchDir: t.TempDir()})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(sets.Close)
		evaluate := func(theta []float64) (float64, Outputs) {
			out := Outputs{Score: make([]float64, p), Information: tri.New(p)}
			likelihood, err := sets.Evaluate(t.Context(), theta, &out)
			if err != nil {
				t.Fatal(err)
			}
			return likelihood, out
		}
		theta := []float64{0.5 * scale, -scale, 0.2 * scale}
		likelihood, at := evaluate(theta)
		if want := enumerated(columns, src, theta); math.Abs(likelihood/want-1) > 1e-11 {
			t.Errorf("scale %v: the log likelihood is %v, want %v", scale, likelihood, want)
		}
		for j := range p {
			theta[j] += step
			above, upper := evaluate(theta)
			theta[j] -= 2 * step
			below, lower := evaluate(theta)
			theta[j] += step
			if want := (above - below) / (2 * step); !(math.Abs(at.Score[j]-want) < 1e-3) {
				t.Errorf("scale %v: score %d is %v, want %v", scale, j, at.Score[j], want)
			}
			for k := range j + 1 {
				if got, want := at.Information.At(j, k), (lower.Score[k]-upper.Score[k])/(2*step); !(math.Abs(got-want) < 1e-5) {
					t.Errorf("scale %v: information %d, %d is %v, want %v", scale, j, k, got, want)
				}
			}
		}
	}
}
