package basis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// columnsOf evaluates a basis both ways, and checks that they agree.
func columnsOf(t *testing.T, b Basis, x ...float64) [][]float64 {
	t.Helper()
	columns := make([][]float64, b.Columns())
	for k := range columns {
		columns[k] = make([]float64, len(x))
	}
	b.Fill(columns, x)
	var rows Rows
	rows.Reset()
	b.Append(&rows, x)
	for i := range x {
		row := make([]float64, b.Columns())
		for k := rows.Start[i]; k < rows.Start[i+1]; k++ {
			if row[rows.Index[k]] = rows.Value[k]; rows.Value[k] == 0 {
				t.Fatalf("an entry at %v is zero", x[i])
			}
		}
		for k, value := range row {
			if math.Abs(value-columns[k][i]) > 1e-13 {
				t.Fatalf("column %d at %v is %v as an entry but %v when filled", k, x[i], value, columns[k][i])
			}
		}
	}
	return columns
}

func TestBSplinesWithNoKnotsAreBernsteinPolynomials(t *testing.T) {
	s, err := NewBSpline(nil, 0, 1, 3, true)
	if err != nil {
		t.Fatal(err)
	}
	for _, x := range []float64{-1, 0, 0.3, 1, 2} {
		want := []float64{(1 - x) * (1 - x) * (1 - x), 3 * x * (1 - x) * (1 - x), 3 * x * x * (1 - x), x * x * x}
		if got := slices.Concat(columnsOf(t, s, x)...); !floats.EqualApprox(got, want, 1e-14) {
			t.Errorf("at %v: got %v, want %v", x, got, want)
		}
	}
}

func TestBSplinesSumToOne(t *testing.T) {
	x := floats.Span(make([]float64, 301), 1.7e9-10, 1.7e9+110)
	for degree := 1; degree <= 8; degree++ {
		s, err := NewBSpline([]float64{1.7e9 + 30, 1.7e9 + 30, 1.7e9 + 31, 1.7e9 + 70}, 1.7e9, 1.7e9+100, degree, true)
		if err != nil {
			t.Fatal(err)
		}
		sums := make([]float64, len(x))
		for _, column := range columnsOf(t, s, x...) {
			floats.Add(sums, column)
		}
		if floats.Max(sums) > 1+1e-11 || floats.Min(sums) < 1-1e-11 {
			t.Errorf("degree %d: sums from %v to %v", degree, floats.Min(sums), floats.Max(sums))
		}
	}
}

func TestNaturalSplinesAreSparseAndStraightOutside(t *testing.T) {
	s, err := NewNatural(floats.Span(make([]float64, 19), 1, 19), 0, 20, false)
	if err != nil {
		t.Fatal(err)
	}
	if s.MaxEntries() > 6 {
		t.Errorf("%d entries in a row", s.MaxEntries())
	}
	const h = 1e-4
	for _, x := range [][]float64{{h, 0, -1, -50}, {20 - h, 20, 21, 70}} {
		for k, v := range columnsOf(t, s, x...) {
			slope := (v[1] - v[0]) / h
			if math.Abs(v[1]+slope-v[2]) > 1e-7 || math.Abs(v[1]+50*slope-v[3]) > 1e-5 {
				t.Errorf("column %d at %v is %v", k, x, v)
			}
		}
	}
}

func TestPolyIsOrthonormalDespiteALargeMean(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, value := range map[string]func(i int) float64{
		"sorted":   func(i int) float64 { return 1.7e9 + float64(i) },
		"repeated": func(i int) float64 { return 1e6 + float64(i%100) },
		"skewed":   func(int) float64 { return 1e-8 * rng.Float64() * rng.Float64() },
	} {
		x := make([]float64, 3*maxTally)
		for i := range x {
			x[i] = value(i)
		}
		r := NewRecurrence(20)
		for some := range slices.Chunk(x, 1000) {
			r.Add(some)
		}
		coefficients, err := r.Coefficients()
		if err != nil {
			t.Fatal(err)
		}
		p, err := NewPoly(coefficients)
		if err != nil {
			t.Fatal(err)
		}
		columns := append(columnsOf(t, p, x...), slices.Repeat([]float64{1 / math.Sqrt(float64(len(x)))}, len(x)))
		for j, a := range columns {
			for k, b := range columns[:j+1] {
				if product := floats.Dot(a, b); j == k && math.Abs(product-1) > 1e-10 || j != k && math.Abs(product) > 1e-10 {
					t.Errorf("%s: columns %d and %d have product %v", name, j, k, product)
				}
			}
		}
	}
}
