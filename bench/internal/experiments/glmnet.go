package experiments

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine/design"
)

var correlations = []float64{0, 0.2, 0.6, 0.9}

// glmnetSize is one block of a glmnet table, with the paper's seconds and error
// at each correlation.
type glmnetSize struct {
	n, p, replications int
	glmnet, implicit   [4][2]float64
}

var glmnetTables = []struct {
	family string
	sizes  []glmnetSize
}{
	{"gaussian", []glmnetSize{
		{1000, 10, 10, [4][2]float64{{.005, .083}, {.005, .085}, {.008, .099}, {.022, .163}}, [4][2]float64{{.011, .042}, {.011, .042}, {.011, .049}, {.011, .053}}},
		{5000, 50, 10, [4][2]float64{{.058, .044}, {.067, .046}, {.119, .057}, {.273, .09}}, [4][2]float64{{.059, .019}, {.056, .02}, {.057, .023}, {.057, .031}}},
		{100_000, 200, 1, [4][2]float64{{2.775, .017}, {3.017, .017}, {4.009, .021}, {10.827, .033}}, [4][2]float64{{1.475, .004}, {1.464, .004}, {1.474, .004}, {1.446, .006}}},
	}},
	{"binomial", []glmnetSize{
		{1000, 10, 10, [4][2]float64{{.02, .256}, {.02, .257}, {.026, .292}, {.051, .358}}, [4][2]float64{{.058, .214}, {.058, .215}, {.059, .237}, {.062, .27}}},
		{5000, 50, 10, [4][2]float64{{.182, .131}, {.193, .139}, {.279, .152}, {.579, .196}}, [4][2]float64{{.289, .109}, {.289, .108}, {.296, .116}, {.31, .14}}},
		{100_000, 200, 1, [4][2]float64{{8.129, .06}, {8.524, .061}, {9.921, .07}, {22.042, .099}}, [4][2]float64{{5.455, .045}, {5.458, .046}, {5.437, .048}, {5.481, .058}}},
	}},
}

func glmnet(l *lab.Lab) {
	r := newRand(7)
	var paragraphs []any
	for _, t := range glmnetTables {
		table := page.NewTable(t.family+": N × p", "ρ", "glmnet, paper", "glmnet, ours", "its best λ", "Implicit, paper", "Implicit, ours", "bigfit's default fit")
		for _, size := range t.sizes {
			if size.n = l.Scaled(size.n, 20*size.p); l.Full {
				size.replications = 10
			}
			size.replications = l.Scaled(size.replications, 1)
			size.run(l, r, t.family, table)
		}
		paragraphs = append(paragraphs, table)
	}
	l.Publish(lab.Experiments, append(paragraphs, l.Absent(lab.Glmnet))...)
}

// problem draws one data set. The noise has a third of the signal's standard deviation.
func (s glmnetSize) problem(r *rand.Rand, family string, rho float64) (data *design.Memory, truth []float64) {
	truth = make([]float64, s.p)
	for j := range truth {
		truth[j] = math.Pow(-1, float64(j+1)) * math.Exp(-float64(j)/10)
	}
	columns := normalColumns(r, s.n, filled(s.p, 1), rho/(1-rho))
	y := predictor(columns, truth)
	noise := stat.StdDev(y, nil) / 3
	for i := range y {
		if y[i] += noise * r.NormFloat64(); family == "binomial" {
			y[i] = outcome(r, family, y[i])
		}
	}
	return design.FromColumns(columns, y, false), truth
}

// run fits each problem as it is written out for glmnet, and adds a row for each correlation.
func (s glmnetSize) run(l *lab.Lab, r *rand.Rand, family string, table *page.Table) {
	var sgd, exactFit, median, best series
	descent := firstOrder(implicit, 0)
	descent.OptimalRate = true
	file := l.WriteFile("problems", func(_ context.Context, w io.Writer) error {
		for k := range len(correlations) * s.replications {
			data, truth := s.problem(r, family, correlations[k/s.replications])
			seconds, theta := timedFit(l, data, updates(family, descent))
			sgd.add(seconds, lab.Distance(theta, truth)/math.Sqrt(float64(s.p)))
			seconds, theta = timedFit(l, data, exact(family))
			exactFit.add(seconds, lab.Distance(theta, truth)/math.Sqrt(float64(s.p)))
			for _, values := range append([][]float64{truth, data.Y}, data.X.Dense...) {
				if err := binary.Write(w, binary.NativeEndian, values); err != nil {
					return err
				}
			}
		}
		return nil
	})
	defer l.Remove(file)
	var paths []struct {
		Seconds float64
		Errors  []float64
	}
	if l.Version(lab.Glmnet) != "" {
		l.R(&paths, "glmnet", file, family, fmt.Sprint(s.n), fmt.Sprint(s.p), fmt.Sprint(len(sgd.errors)))
	}
	for _, path := range paths {
		median.add(path.Seconds, quantile(path.Errors, 0.5))
		best.add(path.Seconds, slices.Min(path.Errors))
	}

	for i, rho := range correlations {
		mean := func(values []float64) float64 {
			if len(values) < (i+1)*s.replications {
				return math.NaN()
			}
			return floats.Sum(values[i*s.replications:][:s.replications]) / float64(s.replications)
		}
		ours := func(m series) string { return page.Number(mean(m.seconds)) + ", " + page.Number(mean(m.errors)) }
		paper := func(cell [2]float64) string { return fmt.Sprintf("%g, %g", cell[0], cell[1]) }
		table.Add(fmt.Sprintf("%s × %d", page.Count(int64(s.n)), s.p), fmt.Sprint(rho),
			paper(s.glmnet[i]), ours(median), mean(best.errors), paper(s.implicit[i]), ours(sgd), ours(exactFit))
	}
}
