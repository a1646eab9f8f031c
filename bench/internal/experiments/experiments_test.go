package experiments

import (
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/bench/internal/lab"
	"bigfit/engine/design"
	"bigfit/internal/synth"
)

func TestTheoryGivesThePapersPoissonVariances(t *testing.T) {
	const rate = 10.0 / 3
	got := []float64{limitVariance(rate, 0.4) / rate, limitVariance(rate, 0.8) / rate}
	if !floats.EqualApprox(got, []float64{0.8, 8.0 / 13}, 1e-12) || !math.IsNaN(limitVariance(1, 0.5)) {
		t.Errorf("got %v", got)
	}
	if got := optimalRate(filled(3, 0.25)); math.Abs(got-4) > 1e-6 {
		t.Errorf("the best rate for equal eigenvalues of 1/4 is %v, want 4", got)
	}
}

func TestPaperEigenvaluesAreThoseOfTheInformation(t *testing.T) {
	const cols, s = 6, synth.PaperOnes
	information := mat.NewSymDense(cols+1, filled((cols+1)*(cols+1), s*s))
	for j := range cols + 1 {
		information.SetSym(0, j, s)
		information.SetSym(j, j, s)
	}
	information.SetSym(0, 0, 1)
	var eigen mat.EigenSym
	eigen.Factorize(information, false)
	if got := slices.Sorted(slices.Values(paperEigenvalues(cols))); !floats.EqualApprox(got, eigen.Values(nil), 1e-12) {
		t.Errorf("got %v, want %v", got, eigen.Values(nil))
	}
}

// gradient is row i's, as a dense vector.
func gradient(data *design.Memory, i int, theta []float64) []float64 {
	g := make([]float64, len(theta))
	index, value := row(data, i)
	addScaledRow(g, logistic(dot(index, value, theta))-data.Y[i], data, i)
	return g
}

func TestLazyComparatorsEqualTheirPlainForms(t *testing.T) {
	const n, p, lambda, step, inner = 200, 54, 0.05, 0.3, 70
	r, data := newRand(0), newSparseRows(p)
	for next := terrainRows(r, p); data.X.N < n; {
		index, value := next()
		addRow(data, index, value, outcome(r, "binomial", 4*value[0]-2))
	}
	advance := func(theta, direction []float64, weight float64) {
		floats.AddScaled(theta, -step*weight, direction)
		floats.Scale(1/(1+step*lambda), theta)
	}
	expect := func(name string, want []float64) func([]float64) {
		return func(got []float64) {
			if !floats.EqualApprox(got, want, 1e-10) {
				t.Errorf("%s gave %v, want %v", name, got, want)
			}
		}
	}

	r, theta := newRand(1), make([]float64, p)
	var snapshot, full []float64
	for k := range n {
		if k%inner == 0 {
			snapshot, full = slices.Clone(theta), make([]float64, p)
			for i := range n {
				floats.AddScaled(full, 1.0/n, gradient(data, i, snapshot))
			}
		}
		i := r.IntN(n)
		direction := gradient(data, i, theta)
		floats.Sub(direction, gradient(data, i, snapshot))
		floats.Add(direction, full)
		advance(theta, direction, 1)
	}
	proxSVRG(newRand(1), data, lambda, step, inner, []int64{n}, expect("Prox-SVRG", theta))

	r, theta = newRand(1), make([]float64, p)
	latest := map[int][]float64{}
	for range n {
		i, sum := r.IntN(n), make([]float64, p)
		latest[i] = gradient(data, i, theta)
		for _, g := range latest {
			floats.Add(sum, g)
		}
		advance(theta, sum, 1/float64(len(latest)))
	}
	proxSAG(newRand(1), data, lambda, step, []int64{n}, expect("Prox-SAG", theta))
}

func TestRealFilesReplaceTheStandIn(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"mnist.train": "9 1:0.5 3:2\n", "mnist.test": "1 2:1\n9 7:4\n0\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	section := lab.Section{Run: func(l *lab.Lab) {
		name, train, test := datasets[3].load(l, newRand(0))
		if name != "mnist" || train.X.Layout.P != 8 || !slices.Equal(train.X.Value, []float64{0.5, 2}) || !slices.Equal(test.Y, []float64{0, 1, 0}) {
			t.Errorf("got %s with %+v and outcomes %v", name, train.X, test.Y)
		}
	}}
	config := lab.Config{Scale: 1, LIBSVM: dir, Scratch: dir, Out: io.Discard, Log: io.Discard}
	if err := lab.Run(t.Context(), config, []lab.Section{section}, nil); err != nil {
		t.Fatal(err)
	}
}
