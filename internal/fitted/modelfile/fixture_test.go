package modelfile_test

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/fitted/predict"
)

var remake = flag.Bool("remake", false, "write the fixture of the current format version")

// clinics has 130 levels in its first 650 rows, and five more in the next 50.
func clinics(lo, hi int) []byte {
	csv := []byte("y,x,clinic\n")
	for i := lo; i < hi; i++ {
		level := i % 130
		if i >= 650 {
			level = 100 + i%35
		}
		csv = fmt.Appendf(csv, "%d,%d,c%03d\n", i*i%17+i%130%5, i*7%23, level)
	}
	return csv
}

func load(t *testing.T, path string) *fitted.Model {
	t.Helper()
	m, _, err := modelfile.Load(t.Context(), path, modelfile.Everything)
	return fittedtest.Must(m, err)
}

// wantRs checks a coefficient against R's lm.
func wantRs(t *testing.T, m *fitted.Model, name string, estimate, stdError float64) {
	t.Helper()
	for c := range m.Table(fitted.DefaultLevel).All() {
		if c.Name == name && math.Abs(c.Estimate/estimate-1) < 1e-9 && math.Abs(c.StdError/stdError-1) < 1e-9 {
			return
		}
	}
	t.Errorf("%s is not %g ± %g", name, estimate, stdError)
}

// A fixture is never remade once its version has been released.
func TestFixturesOpenPredictAndRefit(t *testing.T) {
	if *remake {
		m := fittedtest.Fit(t, fittedtest.Table(t, clinics(0, 650)), "y ~ x + clinic", engine.Options{})
		if err := modelfile.Save(t.Context(), "testdata/version2.json", m); err != nil {
			t.Fatal(err)
		}
	}
	for file, bordered := range map[string]bool{"version1-dense.json": false, "version2.json": true} {
		t.Run(file, func(t *testing.T) {
			m := load(t, "testdata/"+file)
			if wantRs(t, m, "clinicc007", 2.01897766451807, 3.4610329077122); modelfile.Store(m.Covariance()).Bordered != bordered {
				t.Error("the covariance has the other form")
			}
			var out strings.Builder
			predictor := fittedtest.Must(predict.New(m, predict.Options{StdError: true, Level: fitted.DefaultLevel}))
			err := predict.WriteCSV(t.Context(), &out, predictor, fittedtest.Table(t, []byte("x,clinic\n3,c007\n")), nil, false)
			if err != nil || !strings.Contains(out.String(), "\n7.248076750") || !strings.Contains(out.String(), ",2.459491120") {
				t.Errorf("predicts %q, %v", &out, err)
			}

			next, change, err := m.Refit(t.Context(), fittedtest.Table(t, clinics(0, 650), clinics(650, 700)), "clinics", fitted.RefitOptions{})
			if err != nil || len(change.New) != 5 {
				t.Fatalf("%+v, %v", change, err)
			}
			next = fittedtest.Must(modelfile.Decode(modelfile.Encode(next), modelfile.Everything))
			wantRs(t, next, "x", -0.00567909915554, 0.032468804168)
			wantRs(t, next, "clinicc133", -1.66365376540465, 4.597047606972)
			if next.Passes() > 1 || !modelfile.Store(next.Covariance()).Bordered || !modelfile.Store(modelfile.InsideState(next.Result).Information).Bordered {
				t.Errorf("the refit read old rows, or kept a dense matrix: %v", next.Result.Stages)
			}
		})
	}
}

func TestVersion1Fixture(t *testing.T) {
	m := load(t, "testdata/version1.json")
	north := m.Table(fitted.DefaultLevel).At(2) // against R's glm
	if north.Name != "regionnorth" || math.Abs(north.Estimate-0.5828512) > 1e-3 || math.Abs(north.StdError-0.1315841) > 1e-4 {
		t.Errorf("got %+v", north)
	}
	if !math.IsNaN(m.Result.Distance.RMS) {
		t.Error("a figure that version 1 lacks is not missing")
	}
	var out strings.Builder
	newRow := fittedtest.Table(t, []byte("age,region,years\n30,north,1\n"))
	if err := predict.WriteCSV(t.Context(), &out, fittedtest.Must(predict.New(m, predict.Options{})), newRow, nil, false); err != nil || !strings.HasPrefix(out.String(), "prediction\n1.45") {
		t.Errorf("predicts %q, %v", &out, err)
	}
}

// Version 1 took clusters of a + b for a sum, and learned an event's coding from the subset.
func TestVersion1ConventionsOpenAndAreCorrected(t *testing.T) {
	m := load(t, "testdata/version1-clusters.json")
	if !slices.Contains(m.Notes, modelfile.SummedClusters) || len(m.Result.Clusters) != 1 {
		t.Errorf("the clusters are %v, with the notes %q", m.Result.Clusters, m.Notes)
	}
	table := fittedtest.Table(t, clinics(0, 650), clinics(650, 700))
	next, _, err := m.Refit(t.Context(), table, "clinics", fitted.RefitOptions{})
	if err != nil || slices.Contains(next.Notes, modelfile.SummedClusters) || !slices.Equal(next.Result.Clusters, []int64{21, 21}) {
		t.Errorf("after a refit: %+v, %v", next, err)
	}
}

func TestTheAbsorbedFixtureOpensPredictsAndRefits(t *testing.T) {
	const text = "y ~ x | clinic"
	if *remake {
		m := fittedtest.Fit(t, fittedtest.Table(t, clinics(0, 650)), text, engine.Options{})
		fittedtest.Must(0, modelfile.Save(t.Context(), "testdata/version2-absorbed.json", m))
	}
	m := load(t, "testdata/version2-absorbed.json")
	var out strings.Builder
	err := predict.WriteCSV(t.Context(), &out, fittedtest.Must(predict.New(m, predict.Options{})), fittedtest.Table(t, []byte("x,clinic\n3,c007\n")), nil, false)
	if err != nil || !strings.Contains(out.String(), "\n7.248076750") {
		t.Errorf("it predicts %q: %v", &out, err)
	}
	grown := fittedtest.Table(t, clinics(0, 650), clinics(650, 700))
	refitted, _, err := m.Refit(t.Context(), grown, "claims.bf", fitted.RefitOptions{})
	if want := fittedtest.Fit(t, grown, "y ~ x + clinic", engine.Options{}).Estimate(1); err != nil || math.Abs(refitted.Estimate(0)/want-1) > 1e-9 {
		t.Errorf("a refit does not give the slope %v: %v", want, err)
	}
}

func TestTheSmoothFixtureOpensPredictsAndRefits(t *testing.T) {
	const text = "y ~ s(x, k = 5, sp = 0.5) + (1 | clinic) + (1 | clinic:I(x %% 3))"
	old := fittedtest.Table(t, clinics(0, 650))
	if *remake {
		fittedtest.Must(0, modelfile.Save(t.Context(), "testdata/version2-smooth.json", fittedtest.Fit(t, old, text, engine.Options{})))
	}
	m := load(t, "testdata/version2-smooth.json")
	var out strings.Builder
	predictor := fittedtest.Must(predict.New(m, predict.Options{StdError: true, Level: fitted.DefaultLevel}))
	err := predict.WriteCSV(t.Context(), &out, predictor, fittedtest.Table(t, []byte("x,clinic\n3,c003\n")), nil, false)
	if err != nil || !strings.Contains(out.String(), "\n11.3412") || !strings.Contains(out.String(), ",1.639") { // gam's
		t.Errorf("it predicts %q: %v", &out, err)
	}
	next, change, err := m.Refit(t.Context(), fittedtest.Table(t, clinics(0, 650), clinics(650, 700)), "claims.bf", fitted.RefitOptions{})
	if err != nil || !next.Converged() || len(change.New) < 5 {
		t.Errorf("%+v, %v", change, err)
	}
}
