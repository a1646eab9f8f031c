package smooth

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/tri"
	"bigfit/internal/spill"
)

func learn(t *testing.T, spec Spec, x ...[]float64) (*Smooth, error) {
	pool := spill.NewPool(1<<20, t.TempDir())
	defer pool.Close()
	for survey := NewSurvey(spec, pool); ; {
		for lo := 0; lo < len(x[0]); lo += 1000 {
			var some [][]float64
			for _, column := range x {
				some = append(some, column[lo:min(lo+1000, len(column))])
			}
			survey.Add(some)
		}
		if learned, err := survey.EndPass(t.Context()); err != nil {
			return nil, err
		} else if learned != nil {
			return New(spec, *learned)
		}
	}
}

func curve(kind Kind, k int) Spec { return Spec{Margins: []MarginSpec{{kind, k, 1}}} }

func skewed(seed uint64, n int) []float64 {
	random, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = 1.6e9 + 1e7*random.ExpFloat64() // as timestamps are
	}
	return x
}

func TestKnotsAreExactQuantilesOfMoreValuesThanAreHeld(t *testing.T) {
	x := make([]float64, 400_001)
	for i := range x {
		x[i] = float64(i*7919%200_001-100_000) / 8 // each value about twice
	}
	s, err := learn(t, curve(Cubic, 7), append(x, math.Copysign(0, -1)))
	if want := floats.Span(make([]float64, 7), -12500, 12500); err != nil || !floats.EqualApprox(s.Margins[0].Knots, want, 1e-12) {
		t.Errorf("the knots are %v: %v", s, err)
	}
	if _, err := learn(t, curve(PSpline, 5), []float64{1, 2, 2, 3, 0, math.Copysign(0, -1)}); !errors.As(err, new(*TooFewError)) {
		t.Errorf("four values give %v", err)
	}
}

// Each working coordinate must sum to zero over the rows. And unless it is a P-spline's, its penalty must be a
// fixed multiple of the integral of its squared second derivative, here by finite differences.
func TestCoordinatesAreCentredAndPenaliseCurvature(t *testing.T) {
	x := skewed(1, 3000)
	for _, kind := range []Kind{ThinPlate, Cubic, Cyclic, PSpline} {
		s, err := learn(t, curve(kind, 8), x)
		if err != nil {
			t.Fatal(err)
		}
		own, _ := s.Diagonalise()
		at := func(x float64) []float64 { return rowTimes(s.Row([]float64{x}), own.ToCoefficients) }
		sums, bends, lo, hi := make([]float64, s.Coefficients()), make([]float64, s.Coefficients()), slices.Min(x), slices.Max(x)
		for _, value := range x {
			floats.Add(sums, at(value))
		}
		second := func(x, h float64) []float64 {
			d := at(x - h)
			floats.Add(d, at(x+h))
			floats.AddScaled(d, -2, at(x))
			return d
		}
		for h, i := (hi-lo)/5000, 0.5; i < 5000; i++ {
			d := second(lo+i*h, h/2)
			floats.Mul(d, d)
			floats.Add(bends, d)
		}
		for j, penalty := range own.Penalties[0] {
			if want := penalty / own.Penalties[0][0] * bends[0]; math.Abs(sums[j]) > 1e-6 || kind != PSpline && math.Abs(bends[j]-want) > 1e-3*want+1e-20 {
				t.Errorf("%s: coordinate %d sums to %v, and bends by %v for %v", kind, j, sums[j], bends[j], want)
			}
		}
		if beyond := second(2.3*hi-1.3*lo, hi-lo); floats.Norm(beyond, 1) > 1e-7 {
			t.Errorf("%s is neither straight nor repeats beyond its range: %v", kind, beyond)
		}
	}
}

func TestASampleOfKnotsDoesNotDependOnTheOrderOfRows(t *testing.T) {
	x, y := skewed(2, 3*sampledPoints), skewed(3, 3*sampledPoints)
	knots := func() []float64 {
		points := newDistinctPoints(2)
		points.add([][]float64{x, y})
		found, _ := points.knots()
		return found
	}
	first := knots()
	slices.Reverse(x)
	slices.Reverse(y)
	if len(first) > 2*MaxPlateKnots || len(first) < MaxPlateKnots*19/10 || !slices.Equal(first, knots()) {
		t.Errorf("the %d coordinates differ", len(first))
	}
}

func TestLargestEigenFindsRepeatedValues(t *testing.T) {
	const side = 12 // of a grid, whose symmetry gives pairs
	packed, dense := tri.New(side*side), mat.NewSymDense(side*side, nil)
	for i := range side * side {
		for j := range i {
			r := math.Hypot(float64(i/side-j/side), float64(i%side-j%side))
			packed.Set(i, j, r*r*math.Log(r))
			dense.SetSym(i, j, packed.At(i, j))
		}
	}
	var all mat.EigenSym
	all.Factorize(dense, false)
	want := all.Values(nil)
	slices.SortFunc(want, func(a, b float64) int { return int(math.Copysign(1, math.Abs(b)-math.Abs(a))) })
	want = slices.Sorted(slices.Values(want[:21]))
	slices.Reverse(want)
	if _, values, err := largestEigen(t.Context(), packed, 21); err != nil || !floats.EqualApprox(values, want, 1e-8) {
		t.Errorf("the values are %v, and not %v: %v", values, want, err)
	}
}

func TestDamagedFiguresAreRefused(t *testing.T) {
	spec := Spec{Margins: []MarginSpec{{ThinPlate, 4, 1}, {Cubic, 4, 1}}, Tensor: true}
	for name, damage := range map[string]func(*Learned){
		"no margin":       func(l *Learned) { l.Margins = l.Margins[:1] },
		"few means":       func(l *Learned) { l.Means = l.Means[1:] },
		"zero means":      func(l *Learned) { clear(l.Means) },
		"no plate":        func(l *Learned) { l.Margins[0].Plate = nil },
		"a short weight":  func(l *Learned) { l.Margins[0].Plate.Weights[3] = nil },
		"unordered knots": func(l *Learned) { slices.Reverse(l.Margins[1].Knots) },
		"a short cover":   func(l *Learned) { l.Cover = l.Cover[1:] },
	} {
		s, _ := learn(t, spec, skewed(4, 50), skewed(5, 50))
		damage(&s.Learned)
		if _, err := New(spec, s.Learned); err == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}
