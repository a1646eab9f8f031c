package cox

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bigfit/engine/design"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

const roomy, cramped = 64 << 20, 64 << 10

// results is everything that RiskSets can compute at one theta. Matrices are written out by rows.
type results struct {
	LogLik                float64
	Score, Information    []float64
	Residuals, Martingale []float64
	products, diagonal    []float64 // MulInformation by theta, and Outputs.Diagonal
}

func sorted(t testing.TB, src design.Source, opt Options) *RiskSets {
	t.Helper()
	opt.ScratchDir = t.TempDir()
	r, err := Sort(t.Context(), src, opt)
	check(t, err)
	t.Cleanup(r.Close)
	return r
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func compute(t *testing.T, src *design.Memory, opt Options, theta []float64) (got results) {
	t.Helper()
	r, p, information := sorted(t, src, opt), len(theta), tri.New(len(theta))
	got.Score, got.diagonal, got.products = slices.Clone(theta), slices.Clone(theta), slices.Clone(theta)
	var err error
	got.LogLik, err = r.Evaluate(t.Context(), theta, Outputs{Score: got.Score, Information: information, Diagonal: got.diagonal})
	check(t, err)
	for k := range p * p {
		got.Information = append(got.Information, information.At(k/p, k%p))
	}
	check(t, r.MulInformation(t.Context(), theta, theta, got.products))
	got.Residuals = make([]float64, src.X.N*p)
	check(t, r.Residuals(t.Context(), theta, func(row int64, clusters []design.Key, u []float64) error {
		if src.Clusters != nil && clusters[0] != src.Clusters[0][row] {
			t.Fatalf("row %d is in cluster %v, want %v", row, clusters, src.Clusters[0][row])
		}
		floats.Add(got.Residuals[int(row)*p:][:p], u)
		return nil
	}))
	return got
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	limit := tolerance * (1 + floats.Norm(want, math.Inf(1)))
	for i := range want {
		if got[i] != want[i] && !(math.Abs(got[i]-want[i]) <= limit) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func agree(t *testing.T, got, want results, theta []float64, tolerance float64) {
	t.Helper()
	p := len(theta)
	score, products := make([]float64, p), make([]float64, p)
	for k, u := range want.Residuals {
		score[k%p] += u
	}
	for j := range products {
		products[j] = floats.Dot(want.Information[j*p:][:p], theta)
		if bound := got.diagonal[j]*(1+tolerance) + tolerance; !(want.Information[j*p+j] <= bound) {
			t.Errorf("diagonal[%d] = %v is under %v", j, got.diagonal[j], want.Information[j*p+j])
		}
	}
	near(t, "log likelihood", []float64{got.LogLik}, []float64{want.LogLik}, tolerance)
	near(t, "score", got.Score, score, tolerance)
	near(t, "information", got.Information, want.Information, tolerance)
	near(t, "information times theta", got.products, products, tolerance)
	near(t, "residuals", got.Residuals, want.Residuals, tolerance)
}

// scenario describes random survival data.
type scenario struct {
	rows, times, strata        int
	intervals, weighted, mixed bool // mixed adds bit, code and sparse columns
}

// simulate returns the data and their design written out by rows.
func (s scenario) simulate(seed uint64) (*design.Memory, [][]float64) {
	rng := rand.New(rand.NewPCG(seed, 7))
	column := func(draw func() float64) []float64 {
		values := make([]float64, s.rows)
		for i := range values {
			values[i] = draw()
		}
		return values
	}
	stop := column(func() float64 { return float64(rng.IntN(s.times) - 3) })
	src := design.FromColumns([][]float64{column(rng.NormFloat64), column(rng.Float64)}, stop, false)
	src.Event = column(func() float64 { return float64(min(rng.IntN(3), 1)) })
	if s.weighted {
		src.Weight, src.Offset = column(func() float64 { return float64(rng.IntN(6)) / 2 }), column(rng.NormFloat64)
	}
	x := make([][]float64, s.rows)
	var clusters []design.Key
	for i := range x {
		x[i] = []float64{src.X.Dense[0][i], src.X.Dense[1][i]}
		if s.intervals {
			src.Entry = append(src.Entry, stop[i]-float64(1+rng.IntN(1+s.times/4)))
		}
		if s.strata > 0 {
			k := rng.Uint64N(uint64(s.strata))
			src.Strata, clusters = append(src.Strata, design.Key{-(k % 2), k / 2}), append(clusters, design.Key{k, uint64(i)})
			src.Clusters = [][]design.Key{clusters}
		}
	}
	if s.mixed {
		addOtherColumns(rng, &src.X, x)
	}
	return src, x
}

func addOtherColumns(rng *rand.Rand, b *sparse.Batch, x [][]float64) {
	*b.Layout = sparse.Layout{P: 7, Dense: []int{0, 1}, Bits: []int{2}, Factors: 1, Sparse: true}
	b.Bits, b.Codes, b.Start = [][]uint64{make([]uint64, (b.N+63)/64)}, make([][]int32, 1), []int32{0}
	for i := range x {
		bit, code := rng.Uint64N(2), []int32{-1, 3, 4}[rng.IntN(3)]
		x[i] = append(x[i], float64(bit), 0, 0, 0, 0)
		b.Bits[0][i/64] |= bit << (i % 64)
		if b.Codes[0] = append(b.Codes[0], code); code >= 0 {
			x[i][code] = 1
		}
		for j := int32(5); j < 7; j++ {
			if rng.IntN(2) == 0 {
				x[i][j] = rng.NormFloat64()
				b.Index, b.Value = append(b.Index, j), append(b.Value, x[i][j])
			}
		}
		b.Start = append(b.Start, int32(len(b.Index)))
	}
}

// definition computes the results one event time at a time, straight from their definitions.
type definition struct {
	*design.Memory
	x       [][]float64
	eta     []float64
	hazards []float64 // by row
	results
}

func byDefinition(src *design.Memory, x [][]float64, theta []float64, breslow bool) *definition {
	n, p := len(x), len(theta)
	d := &definition{Memory: src, x: x, eta: make([]float64, n), hazards: make([]float64, n)}
	d.Information, d.Residuals = make([]float64, p*p), make([]float64, n*p)
	for i := range x {
		if d.eta[i] = floats.Dot(x[i], theta); src.Offset != nil {
			d.eta[i] += src.Offset[i]
		}
	}
	done := make([]bool, n)
	for i := range x {
		if done[i] || src.Event[i] == 0 || d.weight(i) == 0 {
			continue
		}
		var others, events []int
		for k := range x {
			switch {
			case d.weight(k) == 0, src.Strata != nil && src.Strata[k] != src.Strata[i], src.Y[k] < src.Y[i], src.Entry != nil && src.Entry[k] >= src.Y[i]:
			case src.Y[k] == src.Y[i] && src.Event[k] == 1:
				events, done[k] = append(events, k), true
			default:
				others = append(others, k)
			}
		}
		if breslow {
			d.step(events, others, 1, 1)
			continue
		}
		for step := range events {
			d.step(events, others, 1-float64(step)/float64(len(events)), 1/float64(len(events)))
		}
	}
	return d
}

func (d *definition) weight(i int) float64 {
	if d.Weight == nil {
		return 1
	}
	return d.Weight[i]
}

// step takes a part of the events' weight, with the share left of their risk still in the set.
func (d *definition) step(events, others []int, left, part float64) {
	set, p := slices.Concat(events, others), d.X.Layout.P
	logs := make([]float64, len(set))
	var weight float64
	for k, i := range set {
		if logs[k] = d.eta[i] + math.Log(d.weight(i)); k < len(events) {
			logs[k], weight = logs[k]+math.Log(left), weight+part*d.weight(i)
		}
	}
	logTotal, mean, centred := floats.LogSumExp(logs), make([]float64, p), make([]float64, p)
	for k, i := range set {
		floats.AddScaled(mean, math.Exp(logs[k]-logTotal), d.x[i])
	}
	for k, i := range set {
		expected, observed := weight*math.Exp(logs[k]-logTotal), 0.0
		if k < len(events) {
			observed = part * d.weight(i)
		}
		d.LogLik += observed * (d.eta[i] - logTotal)
		d.hazards[i] += weight * math.Exp(-logTotal)
		floats.SubTo(centred, d.x[i], mean)
		floats.AddScaled(d.Residuals[i*p:][:p], observed-expected, centred)
		for j, v := range centred {
			floats.AddScaled(d.Information[j*p:][:p], expected*v, centred)
		}
	}
}
