package tail

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"
)

// The wanted values are those of R's pt, qt, pchisq and pf.
func TestAgainstR(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		name      string
		got, want float64
	}{
		{"t, few df", TwoSided(2, 5), 1.01939478829858e-01},
		{"t, huge statistic", TwoSided(-1e10, 3), 2.20531558168715e-30},
		{"t, far tail", TwoSided(30, 1000), 1.53746874440451e-141},
		{"t, far tail, 999,999 df", TwoSided(30, 999999), 1.20200966702179e-197},
		{"t, far tail, millions of df", TwoSided(30, 2e6), 1.08611923117739e-197},
		{"t, very many df", TwoSided(1.5, 1e8), 1.33614405694707e-01},
		{"t, near zero", TwoSided(0.01, 9e5), 9.92021289587193e-01},
		{"z, far tail", TwoSided(37, inf), 1.14511424450492e-299},
		{"critical, 1 df", Critical(0.95, 1), 12.706204736174694},
		{"critical, 7 df", Critical(0.95, 7), 2.364624251592784},
		{"critical, 900,000 df", Critical(0.999, 9e5), 3.290537542336037},
		{"critical, millions of df", Critical(0.95, 5e6), 1.959964458994413},
		{"critical z", Critical(0.95, inf), 1.959963984540054},
		{"critical, half", Critical(0.5, 30), 0.682755693321292},
		{"chi-squared, far tail", ChiSquared(1500, 648), 2.08303839066339e-69},
		{"F with infinite df", F(1.5, 2, inf), 2.23130160148430e-01},
		{"F", F(3, 4, 20), 4.32009983342141e-02},
		{"F, 900,000 df", F(2, 648, 9e5), 1.64530326695262e-45},
		{"F, millions of df", F(2, 648, 2e6), 1.54232848893076e-45},
		{"F, very many df", F(40, 3, 1e8), 7.71706359126132e-26},
	} {
		if !(math.Abs(c.got/c.want-1) < 1e-9) {
			t.Errorf("%s: got %g, want %g", c.name, c.got, c.want)
		}
	}
}

func TestAnyDegreesOfFreedom(t *testing.T) {
	text, err := os.ReadFile("testdata/tails.csv")
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		var v [4]float64
		for k, field := range line {
			if v[k], err = strconv.ParseFloat(field, 64); err != nil {
				t.Fatal(err)
			}
		}
		if got := F(v[0], v[1], v[2]); !(math.Abs(got/v[3]-1) < 1e-9) {
			t.Errorf("F(%g, %g, %g) is %.12g, and R's is %.12g", v[0], v[1], v[2], got, v[3])
		}
	}
}

func TestEdges(t *testing.T) {
	inf, nan := math.Inf(1), math.NaN()
	for i, p := range []float64{TwoSided(inf, 5), TwoSided(inf, 1e7), ChiSquared(inf, 3), F(inf, 2, 9), F(inf, 2, 1e7)} {
		if p != 0 {
			t.Errorf("infinite statistic %d has p = %g", i, p)
		}
	}
	for i, p := range []float64{TwoSided(nan, 5), TwoSided(1, 0), Critical(0.95, 0), ChiSquared(1, 0), F(1, 2, -1)} {
		if !math.IsNaN(p) {
			t.Errorf("undefined case %d gives %g", i, p)
		}
	}
}
