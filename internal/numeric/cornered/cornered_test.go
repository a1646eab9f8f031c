package cornered

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"bigfit/sparse"
)

// design is rows with an intercept, a number, a bit, and the given runs.
type design struct {
	batch sparse.Batch
	runs  []Run
}

// newDesign gives row i of run k the level that pick returns. A run one column wide is a factor.
func newDesign(random *rand.Rand, n int, runs []Run, pick func(k int, earlier []int) int) design {
	layout := &sparse.Layout{P: 3, Intercept: true, Dense: []int{0, 1}, Bits: []int{2}, Sparse: true}
	for k := range runs {
		runs[k].First, layout.P = layout.P, layout.P+runs[k].Levels*runs[k].Width
	}
	x := sparse.Batch{Layout: layout, N: n, Dense: [][]float64{slices.Repeat([]float64{1}, n), nil}, Bits: [][]uint64{make([]uint64, (n+63)/64)}, Start: []int32{0}}
	for i := range n {
		x.Dense[1], x.Bits[0][i/64] = append(x.Dense[1], random.NormFloat64()), x.Bits[0][i/64]|random.Uint64N(2)<<(i%64)
		var levels []int
		for k, run := range runs {
			levels = append(levels, pick(k, levels))
			for j := range run.Width {
				if j == 0 || random.IntN(2) == 0 {
					x.Index, x.Value = append(x.Index, int32(run.First+levels[k]*run.Width+j)), append(x.Value, 0.5+random.Float64())
				}
			}
		}
		x.Start = append(x.Start, int32(len(x.Index)))
	}
	return design{x, runs}
}

func (d design) sum(t testing.TB, w []float64, memory int64) *Matrix {
	survey := NewSurvey(d.batch.Layout, d.runs, memory)
	survey.Add(&d.batch)
	s, needed := survey.Structure(memory)
	if s == nil || needed < s.Footprint() {
		t.Fatalf("the plan for %d bytes is not kept", needed)
	}
	m, sums := s.NewMatrix(), s.NewAccumulator(d.batch.Layout)
	sums.Add(m, &d.batch, w)
	sums.Flush(m)
	return m
}

// plain is X′WX by its definition.
func (d design) plain(w []float64) *mat.Dense {
	p := d.batch.Layout.P
	sum, rows := mat.NewDense(p, p, nil), new(sparse.Rows)
	rows.Reset(d.batch.Layout)
	rows.Append(&d.batch)
	for i := range rows.N {
		dense, index, value := rows.Row(i)
		index, value = append([]int32{0, 1}, index...), append(slices.Clone(dense), value...)
		for a, j := range index {
			for b, k := range index {
				sum.RawRowView(int(j))[k] += w[i] * value[a] * value[b]
			}
		}
	}
	return sum
}

func shapes(random *rand.Rand) map[string]design {
	crossed := func(n int, runs ...Run) design {
		return newDesign(random, n, runs, func(k int, _ []int) int { return int(math.Pow(random.Float64(), 3) * float64(runs[k].Levels)) })
	}
	nested := func(n int, runs ...Run) design {
		return newDesign(random, n, runs, func(k int, earlier []int) int {
			if k == 0 || runs[k].Levels < fewestLevels {
				return random.IntN(runs[k].Levels)
			}
			return earlier[0] * runs[k].Levels / runs[0].Levels
		})
	}
	return map[string]design{
		"crossed":            crossed(3000, Run{0, 60, 1}, Run{0, 400, 1}, Run{0, 1, 5}),
		"crossed, and heavy": crossed(30000, Run{0, 450, 1}, Run{0, 420, 1}),
		"poorly connected": newDesign(random, 2500, []Run{{0, 500, 1}, {0, 450, 1}, {0, 20, 2}}, func(k int, earlier []int) int {
			if k == 0 {
				return random.IntN(500)
			}
			return (earlier[0]*7 + random.IntN(3)*211) % []int{0, 450, 20}[k]
		}),
		"nested":      nested(2000, Run{0, 400, 1}, Run{0, 100, 1}, Run{0, 20, 1}, Run{0, 3, 4}),
		"slopes":      nested(2000, Run{0, 220, 1}, Run{0, 220, 1}),
		"wide levels": nested(3000, Run{0, 70, 6}, Run{0, 70, 1}, Run{0, 1, 7}),
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-8*(math.Abs(want)+1e-2)) {
		t.Fatalf("%s is %v, not %v", what, got, want)
	}
}

func normals(random *rand.Rand, n int) (values []float64) {
	for range n {
		values = append(values, random.NormFloat64())
	}
	return values
}

func TestEverythingMatchesDenseAlgebra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for name, d := range shapes(random) {
		t.Run(name, func(t *testing.T) {
			random, p := rand.New(rand.NewPCG(3, 4)), d.batch.Layout.P
			w := normals(random, d.batch.N)
			for i := range w {
				w[i] *= w[i]
			}
			m, want := d.sum(t, w, 1<<30), d.plain(w)
			if m.leading == 0 {
				t.Fatal("no column leads")
			}
			added, skipped := slices.Repeat([]float64{0.7}, p), make([]bool, p)
			skipped[1], skipped[p/2] = true, true

			var changes []Change
			for _, run := range d.runs {
				for first := run.First; run.Width > 1 && first < run.First+run.Levels*run.Width; first += run.Width {
					change := Change{first, mat.NewDense(run.Width, run.Width-1, normals(random, run.Width*(run.Width-1)))}
					square, end := mat.NewDense(run.Width, run.Width, nil), first+run.Width
					square.Copy(change.T)
					columns, rows := want.Slice(0, p, first, end).(*mat.Dense), want.Slice(first, end, 0, p).(*mat.Dense)
					columns.Mul(mat.DenseCopyOf(columns), square)
					rows.Mul(square.T(), mat.DenseCopyOf(rows))
					changes = append(changes, change)
				}
			}
			m.Recombine(changes)
			x, got := normals(random, p), make([]float64, p)
			m.MulVec(got, x)
			for i := range p {
				near(t, "a product", got[i], mat.Dot(want.RowView(i), mat.NewVecDense(p, x)))
				j := random.IntN(p)
				near(t, "an element", m.At(i, j), want.At(i, j))
			}

			want.Apply(func(i, j int, value float64) float64 {
				switch {
				case i == j && skipped[i]:
					return 1
				case skipped[i] || skipped[j]:
					return 0
				case i == j:
					return value + added[i]
				}
				return value
			}, want)
			var cholesky mat.Cholesky
			var inverse mat.SymDense
			if !cholesky.Factorize(mat.NewSymDense(p, want.RawMatrix().Data)) || cholesky.InverseTo(&inverse) != nil {
				t.Fatal("no inverse")
			}
			inverse.SetSym(1, 1, 0)
			inverse.SetSym(p/2, p/2, 0)
			checkInverse(t, m, added, skipped, cholesky.LogDet(), &inverse)
		})
	}
}

func checkInverse(t *testing.T, m *Matrix, added []float64, skipped []bool, logDet float64, want *mat.SymDense) {
	random, p, f := rand.New(rand.NewPCG(5, 6)), m.Size(), m.NewFactor()
	if err := f.Set(t.Context(), m, added, skipped, 1e-14); err != nil || f.Lost != nil {
		t.Fatal(err, f.Lost)
	}
	near(t, "the log determinant", f.LogDet, logDet)
	solves := func(solve func(dst, b []float64)) {
		b, got := normals(random, p), make([]float64, p)
		var solved mat.VecDense
		solved.MulVec(want, mat.NewVecDense(p, b))
		solve(got, b)
		for i := range got {
			near(t, "a solution", got[i], solved.AtVec(i))
		}
	}
	solves(f.Solve)
	z, err := f.Invert(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for j := range p {
		near(t, "the inverse's diagonal", z.Diagonal(j), want.At(j, j))
	}
	z.EachRow(func(i int, others []int32, elements []float64) {
		for e, j := range others {
			if at, found := z.At(i, int(j)); !found || at != elements[e] || math.Abs(at-want.At(i, int(j))) > 1e-9 {
				t.Fatalf("element %d, %d of the inverse is %v, not %v", i, j, at, want.At(i, int(j)))
			}
		}
	})

	old, reciprocals, elements, corner := z.Covariance().Parts()
	restored, err := Restore(old.Order, old.Start, old.Later)
	if err != nil {
		t.Fatal(err)
	}
	covariance := restored.NewCovariance(reciprocals, elements, corner)
	solves(covariance.MulVec)
	variance := covariance.NewVariance()
	for round := range 300 {
		index, square := random.Perm(p)[:[]int{1, 2, 3, 8, 100}[round%5]], 0.0
		value := normals(random, len(index))
		for a, i := range index {
			for b, j := range index {
				square += value[a] * want.At(i, j) * value[b]
			}
		}
		near(t, "a variance", variance(index, value), square)
	}
}

func TestSparseDesignsLeaveASmallCorner(t *testing.T) {
	for _, name := range []string{"nested", "poorly connected"} {
		if m := shapes(rand.New(rand.NewPCG(1, 2)))[name].sum(t, nil, 1<<30); m.Corner() > 150 {
			t.Errorf("%s: the corner has %d columns", name, m.Corner())
		}
	}
}

func TestTheMemoryAskedForIsEnough(t *testing.T) {
	for name, d := range shapes(rand.New(rand.NewPCG(1, 2))) {
		for _, memory := range []int64{20 << 10, 100 << 10} {
			survey := NewSurvey(d.batch.Layout, d.runs, memory)
			survey.Add(&d.batch)
			s, needed := survey.Structure(memory)
			if s != nil {
				t.Fatalf("%s fits in %d bytes", name, memory)
			}
			if m := d.sum(t, nil, needed); m.Footprint() > needed {
				t.Errorf("%s takes %d bytes, not %d", name, m.Footprint(), needed)
			}
		}
	}
}

func TestRestoreRefusesWhatCannotBeEliminated(t *testing.T) {
	order := []int32{0, 1, 2, 3}
	for name, c := range map[string]Structure{
		"a repeated column":  {Order: []int32{0, 1, 1, 3}, Start: []int{0}},
		"an earlier element": {Order: order, Start: []int{0, 0, 1}, Later: []int32{-2}},
		"one past the end":   {Order: order, Start: []int{0, 1}, Later: []int32{3}},
		"no place for fill":  {Order: order, Start: []int{0, 2, 3}, Later: []int32{-1, 0, 1}},
	} {
		if _, err := Restore(c.Order, c.Start, c.Later); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}

// BenchmarkCrossed has the levels of the claims benchmark. It gave scatteredCost and heavyShare.
func BenchmarkCrossed(b *testing.B) {
	random, runs := rand.New(rand.NewPCG(1, 2)), []Run{{0, 20000, 1}, {0, 2000, 1}}
	d := newDesign(random, 5_000_000, runs, func(k int, _ []int) int { return int(math.Pow(random.Float64(), 3) * float64(runs[k].Levels)) })
	m := d.sum(b, nil, 1<<30)
	f, added, skipped := m.NewFactor(), slices.Repeat([]float64{10}, m.Size()), make([]bool, m.Size())
	b.Run("factor", func(b *testing.B) {
		for b.Loop() {
			_ = f.Set(b.Context(), m, added, skipped, 0)
		}
	})
	b.Run("invert", func(b *testing.B) {
		for b.Loop() {
			_, _ = f.Invert(b.Context(), nil)
		}
	})
	b.Run("sum", func(b *testing.B) {
		sums, view := m.NewAccumulator(d.batch.Layout), new(sparse.Batch)
		for b.Loop() {
			for lo := 0; lo < d.batch.N; lo += 1024 {
				d.batch.Slice(view, lo, min(lo+1024, d.batch.N))
				sums.Add(m, view, nil)
			}
		}
	})
}
