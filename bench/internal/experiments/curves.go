package experiments

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/model"
)

// bumpyCurve joins up smoothly at 0 and 1, so that every basis can take it.
func bumpyCurve(x float64) float64 { return 0.8*math.Sin(2*math.Pi*x) + math.Exp(-80*(x-0.6)*(x-0.6)) }

// curves measures how much of the true curve a smooth's band covers.
func curves(l *lab.Lab) {
	const lowest, highest = 0.93, 0.97
	r, replications, bases := newRand(12), l.Scaled(300, 3), []string{"tp", "cr", "cc", "ps"}
	table, worstError := page.NewTable(append([]string{"Family", "Rows"}, bases...)...), 0.0
	for _, c := range []struct {
		family string
		rows   int
	}{{"gaussian", 10_000}, {"binomial", 10_000}, {"poisson", 10_000}, {"gaussian", 1000}, {"binomial", 1000}, {"poisson", 1000}} {
		family, covered := c.family, make([][]float64, len(bases))
		for range replications {
			path, truth := simulateCurve(l, r, family, l.Scaled(c.rows, 200))
			for b, basis := range bases {
				covered[b] = append(covered[b], bandCoverage(l, path, fmt.Sprintf("y ~ s(x, bs = %q, k = 20)", basis), family, truth))
			}
		}
		cells := []any{family, page.Count(int64(c.rows))}
		for _, shares := range covered {
			mean, sd := stat.MeanStdDev(shares, nil)
			cell := page.Percent(mean)
			if worstError = max(worstError, sd/math.Sqrt(float64(replications))); mean < lowest || mean > highest {
				cell = "**" + cell + "**"
			}
			cells = append(cells, cell)
		}
		table.Add(cells...)
	}
	l.Publish(lab.Experiments, table, fmt.Sprintf("%s replications give Monte Carlo standard errors of %s at most. Bold figures miss the target of %.0f%% to %.0f%%.",
		page.Count(int64(replications)), page.Percent(worstError), 100*lowest, 100*highest))
}

func simulateCurve(l *lab.Lab, r *rand.Rand, family string, rows int) (path string, truth []float64) {
	x := each(make([]float64, rows), func(float64) float64 { return r.Float64() })
	truth = each(x, bumpyCurve)
	text := []byte("x,y\n")
	for i, y := range simulate(r, family, [][]float64{truth}, []float64{1}).Y {
		text = fmt.Appendf(text, "%v,%v\n", x[i], y)
	}
	return l.WriteFile("curve.csv", func(_ context.Context, w io.Writer) error {
		_, err := w.Write(text)
		return err
	}), truth
}

// bandCoverage is the share of the rows at which the band holds the truth.
func bandCoverage(l *lab.Lab, path, formula, family string, truth []float64) float64 {
	m, err := model.Fit(l.Context, path, formula, model.Options{Family: family})
	if l.Check(err); err != nil {
		return math.NaN()
	}
	row, covered := 0, 0.0
	l.Check(m.Predict(l.Context, path, model.PredictOptions{Link: true, Level: 0.95}, func(p model.Prediction) error {
		if p.Low <= truth[row] && truth[row] <= p.High {
			covered++
		}
		row++
		return nil
	}))
	return covered / float64(len(truth))
}
