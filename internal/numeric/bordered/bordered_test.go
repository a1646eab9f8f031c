package bordered

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/information"
	"bigfit/sparse"
)

// example is a random grouped design, as a batch and in full.
type example struct {
	*rand.Rand
	shape *Structure
	batch *sparse.Batch
	x     *mat.Dense
	p     int
}

func newExample(seed uint64) example {
	e := example{Rand: rand.New(rand.NewPCG(seed, 1))}
	const n = 400
	blocks, dense, bits := 1+e.IntN(8), e.IntN(3), e.IntN(2)
	groups := slices.Repeat([]int32{Border}, dense+bits+e.IntN(3))
	for c := range blocks {
		groups = append(groups, slices.Repeat([]int32{int32(c)}, min(c, 1)*e.IntN(5)+1-min(c, 1))...)
	}
	e.Shuffle(len(groups), func(i, j int) { groups[i], groups[j] = groups[j], groups[i] })
	e.p, e.shape = len(groups), New(groups)
	layout := &sparse.Layout{P: e.p, Sparse: true, Groups: groups}
	e.x, e.batch = mat.NewDense(n, e.p, nil), &sparse.Batch{Layout: layout, N: n, Start: []int32{0}}
	for _, j := range e.shape.Order[:dense] {
		layout.Dense, e.batch.Dense = append(layout.Dense, int(j)), append(e.batch.Dense, e.vector(n))
		e.x.SetCol(int(j), e.batch.Dense[len(e.batch.Dense)-1])
	}
	for _, j := range e.shape.Order[dense : dense+bits] {
		layout.Bits, e.batch.Bits = []int{int(j)}, [][]uint64{make([]uint64, (n+63)/64)}
		for i := 0; i < n; i += 1 + e.IntN(4) {
			e.batch.Bits[0][i/64] |= 1 << (i % 64)
			e.x.Set(i, int(j), 1)
		}
	}
	for i := range n {
		block := int32(e.IntN(blocks + 1))
		for j, group := range groups {
			if (group == block || group == Border && int(e.shape.Place[j]) >= dense+bits) && e.IntN(4) > 0 {
				e.x.Set(i, j, 1+e.NormFloat64())
				e.batch.Index, e.batch.Value = append(e.batch.Index, int32(j)), append(e.batch.Value, e.x.At(i, j))
			}
		}
		e.batch.Start = append(e.batch.Start, int32(len(e.batch.Index)))
	}
	return e
}

func (e example) vector(n int) (x []float64) {
	for range n {
		x = append(x, e.NormFloat64())
	}
	return x
}

// gram returns X'WX for random positive weights, both ways.
func (e example) gram() (*Matrix, *mat.Dense) {
	w := e.vector(e.batch.N)
	for i := range w {
		w[i] *= w[i]
	}
	got, accumulator := e.shape.NewMatrix(), e.shape.NewAccumulator(e.batch.Layout)
	accumulator.Add(got, e.batch, w)
	accumulator.Flush(got)
	return got, product(e.x.T(), mat.NewDiagDense(len(w), w), e.x)
}

func (e example) inverse(t *testing.T) (information.Inverse, *mat.Dense) {
	matrix, full := e.gram()
	got, err := information.Invert(t.Context(), matrix, information.Below(0))
	if err != nil || full.Inverse(full) != nil {
		t.Fatal(err)
	}
	return got, full
}

func product(factors ...mat.Matrix) *mat.Dense {
	var all mat.Dense
	all.Product(factors...)
	return &all
}

func each(t *testing.T, test func(e example)) {
	for seed := uint64(0); seed < 100 && !t.Failed(); seed++ {
		if test(newExample(seed)); t.Failed() {
			t.Logf("seed %d", seed)
		}
	}
}

func near(t *testing.T, what string, got, want, size float64) {
	if !(math.Abs(got-want) <= 1e-8*size) {
		t.Helper()
		t.Errorf("%s is %.12g, not %.12g", what, got, want)
	}
}

func TestMatrixAndFactor(t *testing.T) {
	each(t, func(e example) {
		matrix, full := e.gram()
		moved := information.Moved(matrix, information.Dense{P: e.p}, slices.Sorted(slices.Values(e.Perm(e.p))))
		x, b, solved := e.vector(e.p), make([]float64, e.p), make([]float64, e.p)
		matrix.MulVec(b, x)
		for i := range e.p {
			for j := range e.p {
				near(t, "an element", matrix.At(i, j), full.At(i, j), 1)
				near(t, "a moved element", moved.At(i, j), full.At(i, j), 1)
			}
			near(t, "a product", b[i], mat.Dot(full.RowView(i), mat.NewVecDense(e.p, x)), 1)
		}
		skipped := e.IntN(e.p)
		factor, _ := matrix.Factor(t.Context(), func(j int, _, _ float64) bool { return j == skipped })
		x[skipped] = 0
		mat.NewVecDense(e.p, b).MulVec(full, mat.NewVecDense(e.p, x))
		factor.Solve(solved, b)
		index, weight := factor.Regress(skipped)
		for i := range e.p {
			near(t, "a solution", solved[i], x[i], 1)
			residual := full.At(i, skipped)
			for k, j := range index {
				residual -= weight[k] * full.At(i, j)
			}
			if e.shape.Precedes(i, skipped) {
				near(t, "a residual's product with an earlier column", residual, 0, 1)
			}
		}
	})
}

// checkCovariance compares every way of reading got with the full matrix.
func (e example) checkCovariance(t *testing.T, got information.Draft, want *mat.Dense) {
	t.Helper()
	j, change := e.IntN(e.p), mat.NewDense(e.p, e.p, nil)
	var index []int
	var weight []float64
	for i := range e.p {
		if change.Set(i, i, 2); e.shape.Precedes(i, j) {
			index, weight = append(index, i), append(weight, e.NormFloat64())
			change.Set(i, j, -2*weight[len(weight)-1])
		}
	}
	got.Subtract(j, index, weight)
	got.Scale(4)
	want = product(change, want, change.T())

	size, row := mat.Max(want), make([]float64, e.p)
	for i := range e.p {
		got.Row(i, row)
		for j := range e.p {
			near(t, "an element", got.At(i, j), want.At(i, j), size)
			near(t, "an element of a row", row[j], want.At(i, j), size)
		}
	}
	some := slices.Sorted(slices.Values(e.Perm(e.p)[:e.p-e.IntN(min(e.p, 3))]))
	b, part := mat.NewVecDense(len(some), e.vector(len(some))), mat.NewDense(len(some), len(some), nil)
	part.Apply(func(i, j int, _ float64) float64 { return want.At(some[i], some[j]) }, part)
	near(t, "a variance", got.NewVariance()(some, b.RawVector().Data), mat.Inner(b, part, b), size)
	statistic, err := got.Wald(t.Context(), some, b.RawVector().Data)
	switch condition := mat.Cond(part, 2); {
	case err != nil:
		t.Error(err)
	case condition < 1e6 && part.Inverse(part) == nil:
		near(t, "a Wald statistic", statistic, mat.Inner(b, part, b), 10*statistic)
	case condition > 1e15 && statistic < 1e9/size:
		t.Errorf("a singular covariance has the Wald statistic %g", statistic)
	}
}

func TestInverseAndSandwich(t *testing.T) {
	each(t, func(e example) {
		inverse, full := e.inverse(t)
		meat, fullMeat := e.gram()
		sandwich, err := inverse.Sandwich(t.Context(), meat)
		if err != nil {
			t.Fatal(err)
		}
		e.checkCovariance(t, sandwich, product(full, fullMeat, full))
		e.checkCovariance(t, inverse, full)
	})
}

func TestSandwichOfClusters(t *testing.T) {
	each(t, func(e example) {
		for _, crossing := range []bool{false, true} {
			inverse, full := e.inverse(t)
			u := mat.NewDense(1+e.IntN(4*e.p), e.p, nil)
			u.Apply(func(g, j int, _ float64) float64 {
				if group := int(e.shape.Group[j]); crossing || group == Border || group == g%e.shape.blocks() {
					return e.NormFloat64()
				}
				return 0
			}, u)
			signs := slices.Repeat([]float64{1}, u.RawMatrix().Rows)
			vectors := information.Vectors{Signed: crossing && len(signs) > 1 && e.IntN(2) == 0}
			if vectors.Signed {
				signs[0] = -1
			}
			vectors.Each = func(visit func(float64, []int32, []float64)) error {
				for g := range u.RawMatrix().Rows {
					var index []int32
					var value []float64
					for j, x := range u.RawRowView(g) {
						if x != 0 {
							index, value = append(index, int32(j)), append(value, x)
						}
					}
					visit(signs[g], index, value)
				}
				return nil
			}
			want := product(full, u.T(), mat.NewDiagDense(len(signs), signs), u, full)
			cramped, _ := inverse.SandwichOf(t.Context(), vectors, 0)
			for i, a := range e.shape.Group {
				for j, b := range e.shape.Group {
					if unknown := crossing && a != b && a != Border && b != Border; unknown != math.IsNaN(cramped.At(i, j)) {
						t.Errorf("with no room, element (%d, %d) is %g", i, j, cramped.At(i, j))
					} else if !unknown {
						near(t, "an element with no room", cramped.At(i, j), want.At(i, j), mat.Norm(want, 2))
					}
				}
			}
			got, _ := inverse.SandwichOf(t.Context(), vectors, 1<<20)
			for k := range e.p * e.p {
				near(t, "an element", got.At(k/e.p, k%e.p), want.At(k/e.p, k%e.p), mat.Norm(want, 2))
			}
			if !vectors.Signed {
				e.checkCovariance(t, got, want)
			}
		}
	})
}

func TestWhitener(t *testing.T) {
	each(t, func(e example) {
		matrix, full := e.gram()
		factor, _ := matrix.Cholesky(t.Context(), information.Below(0))
		w := e.shape.NewWhitener()
		if err := w.Set(t.Context(), factor); err != nil || full.Inverse(full) != nil {
			t.Fatal(err)
		}
		x := e.x.RawRowView(0)
		var index []int32
		var value []float64
		for _, j := range e.shape.Order {
			if x[j] != 0 || e.shape.Group[j] == Border {
				index, value = append(index, j), append(value, x[j])
			}
		}
		u, first := w.Whiten(make([]float64, w.Longest()), index, value, len(index)-e.shape.K)
		byRow, byScore, step := make([]float64, w.Len()), make([]float64, w.Len()), make([]float64, e.p)
		copy(byRow[first:], u[w.BorderWidth:])
		copy(byRow, u[:w.BorderWidth])
		w.AddScore(byScore, 1, x)
		for k := range byRow {
			near(t, "a whitened element", byRow[k], byScore[k], 1)
		}
		w.AddStep(step, 1, byRow)
		for j := range step {
			near(t, "a step", step[j], mat.Dot(full.RowView(j), e.x.RowView(0)), 1)
		}
	})
}

// A border of several strips skips the table's zeros, whatever the order of the entries.
func TestWhitenerOfAWideBorder(t *testing.T) {
	const p = 3*stripWidth + 2
	e := example{Rand: rand.New(rand.NewPCG(1, 2)), shape: New(slices.Repeat([]int32{Border}, p)), p: p}
	matrix, full, x := e.shape.NewMatrix(), mat.NewSymDense(p, nil), mat.NewVecDense(p, e.vector(p))
	full.SymOuterK(1, mat.NewDense(p, 4*p, e.vector(4*p*p)))
	for i := range p {
		for j := range i + 1 {
			matrix.AddAt(i, j, full.At(i, j))
		}
	}
	factor, _ := matrix.Cholesky(t.Context(), information.Below(0))
	w := e.shape.NewWhitener()
	var solved mat.VecDense
	if err := w.Set(t.Context(), factor); err != nil || solved.SolveVec(full, x) != nil {
		t.Fatal(err)
	}
	index, value := slices.Clone(e.shape.Order), make([]float64, p)
	slices.Reverse(index)
	for range 10 {
		for k, j := range index {
			value[k] = x.AtVec(int(j))
		}
		u, _ := w.Whiten(make([]float64, w.Longest()), index, value, 0)
		near(t, "the squared length", floats.Dot(u, u), mat.Dot(x, &solved), 1)
		a, b := e.IntN(p), e.IntN(p)
		index[a], index[b] = index[b], index[a]
	}
}

// Sorted rows with many entries go through panels, and the same rows shuffled do not.
func TestPanelsSumWhatScatteredRowsDo(t *testing.T) {
	const n, blocks, size, border = 1500, 30, 4, 9
	groups := append(slices.Repeat([]int32{Border}, border-1), Omitted)
	for j := range blocks * size {
		groups = append(groups, int32(j%blocks))
	}
	shape, random := New(groups), rand.New(rand.NewPCG(1, 1))
	layout := &sparse.Layout{P: len(groups), Dense: []int{0}, Bits: []int{1}, Factors: 1, Sparse: true}
	var sums []*Matrix
	for _, stride := range []int{1, 707} {
		x := &sparse.Batch{Layout: layout, N: n, Dense: [][]float64{nil}, Bits: [][]uint64{make([]uint64, (n+63)/64)}, Codes: [][]int32{nil}, Start: []int32{0}}
		var w []float64
		for k := range n {
			i := k * stride % n
			row := rand.New(rand.NewPCG(uint64(i), 2))
			x.Dense[0], x.Codes[0], w = append(x.Dense[0], row.NormFloat64()), append(x.Codes[0], []int32{-1, 2, 3}[i%3]), append(w, row.Float64())
			x.Bits[0][k/64] |= uint64(row.IntN(2)) << (k % 64)
			for j := 4; j < len(groups); j++ {
				if j < border || int(groups[j]) == i*blocks/n {
					x.Index, x.Value = append(x.Index, int32(j)), append(x.Value, row.NormFloat64())
				}
			}
			x.Start = append(x.Start, int32(len(x.Index)))
		}
		var first sparse.Batch
		if x.Slice(&first, 0, panelRows/2); newPanel(shape).add(shape.NewMatrix().Data, &first, nil) != (stride == 1) {
			t.Fatalf("rows at stride %d took the other way", stride)
		}
		sum, accumulator := shape.NewMatrix(), shape.NewAccumulator(layout)
		for lo, hi := 0, 0; lo < n; lo = hi {
			hi = min(lo+64*(1+random.IntN(10)), n)
			x.Slice(&first, lo, hi)
			accumulator.Add(sum, &first, w[lo:hi])
		}
		accumulator.Flush(sum)
		sums = append(sums, sum)
	}
	for k, want := range sums[1].Data {
		near(t, "an element", sums[0].Data[k], want, 1)
	}
}
