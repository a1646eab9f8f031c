package tri

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

var sizes = []int{1, 2, 7, 24, 25, 49, 119, 120, 121, 145, 263}

// crossProduct returns X'X for a random X, after edit has changed each row.
func crossProduct(n int, edit func(row []float64)) *Matrix {
	rng := rand.New(rand.NewPCG(uint64(n), 1))
	m, x := New(n), make([]float64, n)
	for range 2*n + 5 {
		for j := range x {
			x[j] = rng.NormFloat64()
		}
		if edit != nil {
			edit(x)
		}
		for i := range x {
			floats.AddScaled(m.Row(i), x[i], x[:i+1])
		}
	}
	return m
}

func full(m *Matrix) *mat.Dense {
	dense := mat.NewDense(m.N, m.N, nil)
	dense.Apply(func(i, j int, _ float64) float64 { return m.At(i, j) }, dense)
	return dense
}

func collinear(_ int, pivot, diagonal float64) bool { return pivot < 1e-10*diagonal }

func TestSolveAndInverse(t *testing.T) {
	for _, n := range sizes {
		m := crossProduct(n, nil)
		var want mat.Dense
		if err := want.Inverse(full(m)); err != nil {
			t.Fatal(err)
		}
		x, b := make([]float64, n), make([]float64, n)
		for j := range x {
			x[j] = math.Sin(float64(j + 1))
		}
		m.MulVec(b, x)
		c, err := Factor(t.Context(), m, nil)
		if err != nil {
			t.Fatal(err)
		}
		if c.Solve(b, b); !floats.EqualApprox(b, x, 1e-11) {
			t.Errorf("n = %d: solved %v, want %v", n, b, x)
		}
		if got, err := c.Inverse(t.Context()); err != nil || !mat.EqualApprox(full(got), &want, 1e-13) {
			t.Errorf("n = %d: wrong inverse (error %v)", n, err)
		}
	}
}

func TestSkippedColumns(t *testing.T) {
	const n = 150
	skipped := []int{0, 5, 24, 130, 149}
	m := crossProduct(n, func(x []float64) {
		x[0], x[5], x[24], x[130], x[149] = 0, x[1]-x[2], x[23], 2*x[3]+x[125], x[148]
	})
	original := m.Clone()
	c, err := Factor(t.Context(), m, func(j int, pivot, diagonal float64) bool {
		if diagonal != original.At(j, j) {
			t.Errorf("column %d: diagonal %v, want %v", j, diagonal, original.At(j, j))
		}
		return collinear(j, pivot, diagonal)
	})
	if err != nil {
		t.Fatal(err)
	}
	got, want := slices.Repeat([]float64{9}, n), make([]float64, n)
	want[3], want[125] = 2, 1
	if c.Regress(130, got); !floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("Regress gave %v", got)
	}

	// With the skipped columns replaced by those of the identity, the rest inverts as usual.
	for j := range n {
		if c.Skipped(j) != slices.Contains(skipped, j) {
			t.Errorf("Skipped(%d) = %v", j, c.Skipped(j))
		}
		for _, k := range skipped {
			original.Set(j, k, 0)
			original.Set(k, k, 1)
		}
	}
	var inverse mat.Dense
	if err := inverse.Inverse(full(original)); err != nil {
		t.Fatal(err)
	}
	for _, k := range skipped {
		inverse.Set(k, k, 0)
	}
	b := slices.Repeat([]float64{1}, n)
	mat.NewVecDense(n, want).MulVec(&inverse, mat.NewVecDense(n, b))
	if c.Solve(got, b); !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("Solve gave %v, want %v", got, want)
	}
	if m, err := c.Inverse(t.Context()); err != nil || !mat.EqualApprox(full(m), &inverse, 1e-13) {
		t.Errorf("wrong inverse (error %v)", err)
	}
}

func TestSandwich(t *testing.T) {
	for _, n := range sizes {
		bread, meat := crossProduct(n, nil), crossProduct(n, slices.Reverse)
		bread.Scale(1 / float64(n))
		meat.Add(bread)
		var want mat.Dense
		want.Product(full(bread), full(meat), full(bread))
		if got, err := Sandwich(t.Context(), bread, meat); err != nil || !mat.EqualApprox(full(got), &want, 1e-10) {
			t.Errorf("n = %d: wrong product (error %v)", n, err)
		}
	}
}

func TestCancelled(t *testing.T) {
	m := crossProduct(30, nil)
	c, err := Factor(t.Context(), m.Clone(), nil)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, inverting := c.Inverse(ctx)
	_, multiplying := Sandwich(ctx, m, m.Clone())
	_, factoring := Factor(ctx, m, nil)
	for _, err := range []error{inverting, multiplying, factoring} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want cancellation", err)
		}
	}
}

func BenchmarkMatrix(b *testing.B) {
	for _, n := range []int{794, 4100} {
		m := New(n)
		for i := range n {
			for j := range i + 1 {
				m.Set(i, j, 1/float64(1+i-j))
			}
		}
		for name, work := range map[string]func() error{
			"Factor": func() error { _, err := Factor(b.Context(), m.Clone(), nil); return err },
			"FactorAndInverse": func() error {
				c, err := Factor(b.Context(), m.Clone(), nil)
				if err == nil {
					_, err = c.Inverse(b.Context())
				}
				return err
			},
			"Sandwich": func() error { _, err := Sandwich(b.Context(), m, m.Clone()); return err },
		} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					if err := work(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
