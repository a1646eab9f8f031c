package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// workspace is a folder in which to run bigfit, with a temporary folder of its own.
type workspace struct {
	t        *testing.T
	dir, tmp string
}

func newWorkspace(t *testing.T) workspace { return workspace{t, t.TempDir(), t.TempDir()} }

func (w workspace) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = w.dir, append(os.Environ(), "TMPDIR="+w.tmp, "TMP="+w.tmp)
	return cmd
}

// run returns the output of a bigfit command that must succeed.
func (w workspace) run(args ...string) []byte {
	w.t.Helper()
	var stderr bytes.Buffer
	cmd := w.command("bigfit", args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		w.t.Fatalf("bigfit %q: %v\n%s", args, err, &stderr)
	}
	return out
}

func (w workspace) write(name string, content []byte) {
	w.t.Helper()
	if err := os.WriteFile(filepath.Join(w.dir, name), content, 0o666); err != nil {
		w.t.Fatal(err)
	}
}

// printed is the part of the JSON from fit and info that the tests look at.
type printed struct {
	Rows, N      int64
	Deviance     float64
	Coefficients []struct {
		Name     string
		Estimate float64
		StdError float64 `json:"std_error"`
	}
}

func (w workspace) json(args ...string) printed {
	w.t.Helper()
	var p printed
	if err := json.Unmarshal(w.run(append(args, "--json")...), &p); err != nil {
		w.t.Fatal(err)
	}
	return p
}

// simulate returns CSV with an outcome for every family, and a factor g.
func simulate(seed uint64, rows, levels int) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	csv := []byte("x,g,id,real,binary,count,amount,time\n")
	for range rows {
		x, level := random.NormFloat64(), random.IntN(levels)
		mean := math.Exp(0.3*x + 0.2*float64(level%4))
		count := math.Floor(3 * mean * random.ExpFloat64())
		csv = fmt.Appendf(csv, "%.3f,g%d,%d,%.3f,%t,%.0f,%.4f,%.0f\n", x, level, random.IntN(200), mean+random.NormFloat64(),
			random.Float64() < mean/(1+mean), count, mean*(0.5+random.Float64()), 1+50*random.ExpFloat64()/mean)
	}
	return csv
}

func TestRefitEqualsColdFit(t *testing.T) {
	for _, model := range []string{
		"real", "real --se robust", "real --cluster id", "real --weights amount --subset x>-1", "real --family huber",
		"binary --family binomial", "binary --family binomial --link probit", "binary --family quasibinomial",
		"count --family poisson", "count --family poisson --cluster id", "count --family poisson --finish lbfgs --se-for g",
		"count --family quasipoisson", "count --family negbin", "count --family tweedie --power 1.5",
		"amount --family gamma --link log", "amount --family inverse-gaussian --link log",
		"Surv(time,binary)", "Surv(time,binary) --ties breslow --se robust", "Surv(time,binary) --lambda 0.01",
		"real --lambda 0.02", "binary --family binomial --lambda 0.01 --alpha 0",
		"count --family poisson --lambda 0.001,0.5 --alpha 0.5", "real --finish none --passes 2",
	} {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			w := newWorkspace(t)
			w.write("old.csv", simulate(1, 3000, 3))
			w.write("new.csv", simulate(2, 300, 4)) // the new level goes before x among the coefficients
			words := strings.Fields(model)
			fit := append([]string{"fit", "data.bf", words[0] + " ~ g + x"}, words[1:]...)
			w.run("ingest", "old.csv", "-o", "data.bf")
			w.run(append(fit, "-o", "model.json")...)
			w.run("ingest", "new.csv", "-o", "data.bf", "--append")
			cold := w.json(fit...)
			compareFits(t, w.json("refit", "model.json", "data.bf"), cold)
			compareFits(t, w.json("summary", "model.json"), cold)
		})
	}
}

func compareFits(t *testing.T, got, want printed) {
	t.Helper()
	if got.N != want.N || len(got.Coefficients) != len(want.Coefficients) || math.Abs(got.Deviance/want.Deviance-1) > 1e-4 {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	for j, w := range want.Coefficients {
		g := got.Coefficients[j]
		yardstick := w.StdError
		if yardstick == 0 {
			yardstick = 0.05 // about what the errors would be
		}
		if g.Name != w.Name || math.Abs(g.Estimate-w.Estimate) > 0.01*yardstick || math.Abs(g.StdError-w.StdError) > 0.01*yardstick {
			t.Errorf("got %+v, want %+v", g, w)
		}
	}
}
