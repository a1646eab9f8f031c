package meta

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// With one covariance in every study, REML has a closed form: the sample's, less that one.
func TestBalancedStudiesGiveTheAnalysisOfVariance(t *testing.T) {
	for seed := range uint64(20) {
		random := rand.New(rand.NewPCG(seed, 18))
		k, count := 1+int(seed%4), 40
		unit := math.Pow(10, float64(random.IntN(9)-4))
		within, values := make([]float64, k*k), mat.NewDense(count, k, nil)
		for at := range within {
			within[at] = 0.1 * unit * unit * math.Pow(0.5, math.Abs(float64(at/k-at%k)))
		}
		var studies []Estimate
		for i := range count {
			for j := range k {
				values.Set(i, j, unit*(float64(j)+random.NormFloat64()))
			}
			studies = append(studies, Estimate{values.RawRowView(i), within})
		}
		pool, err := Fit(t.Context(), studies)
		if err != nil {
			t.Fatal(err)
		}
		var total mat.SymDense
		stat.CovarianceMatrix(&total, values, nil)
		for at := range within {
			want := total.At(at/k, at%k)
			if math.Abs(pool.Between[at]+within[at]-want) > 1e-6*unit*unit || math.Abs(pool.Mean.Covariance[at]*float64(count)-want) > 1e-6*unit*unit {
				t.Errorf("seed %d: element %d is %v between studies, want %v", seed, at, pool.Between[at], want-within[at])
			}
		}
		if mean := stat.Mean(mat.Col(nil, k-1, values), nil); math.Abs(pool.Mean.Values[k-1]-mean) > 1e-9*unit {
			t.Errorf("seed %d: the mean is %v, want %v", seed, pool.Mean.Values[k-1], mean)
		}
	}
}

func TestStudiesThatAgreeAreWeightedByPrecisionAlone(t *testing.T) {
	studies := []Estimate{{[]float64{1}, []float64{1}}, {[]float64{1.5}, []float64{4}}}
	pool, err := Fit(t.Context(), studies)
	if err != nil {
		t.Fatal(err)
	}
	got := []float64{pool.Mean.Values[0], pool.Mean.Covariance[0], pool.Between[0], pool.Q, pool.ISquared, pool.Shrink(studies[1]).Values[0]}
	if want := []float64{1.1, 0.8, 0, 0.05, 0, 1.1}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}
