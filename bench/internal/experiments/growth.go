package experiments

import (
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/synth"
)

// timedFit returns a fit's time and its estimates.
func timedFit(l *lab.Lab, src design.Source, opt engine.Options) (seconds float64, theta []float64) {
	usage := l.Median(func() lab.Usage {
		start := time.Now()
		theta = fit(l, src, opt).Coefficients
		return lab.Usage{Seconds: time.Since(start).Seconds()}
	})
	return usage.Seconds, theta
}

// paperRows holds the rows of g in memory, after a column of ones.
func paperRows(g synth.Paper) *design.Memory {
	m, next, ones := newSparseRows(g.Cols+1), g.Sampler(), filled(g.Cols, 1)
	for range g.Rows {
		index, y := next()
		for k := range index {
			index[k]++
		}
		addRow(m, index, ones[:len(index)], y)
	}
	m.X.Layout.Intercept, m.X.Layout.Dense, m.X.Dense = true, []int{0}, [][]float64{filled(m.X.N, 1)}
	return m
}

// series is one method's results over the problems.
type series struct{ seconds, errors []float64 }

func (s *series) add(seconds, err float64) {
	s.seconds, s.errors = append(s.seconds, seconds), append(s.errors, err)
}

func growth(l *lab.Lab) {
	r, problems := newRand(5), l.Scaled(40, 5)
	if l.Full {
		problems = l.Scaled(200, 5)
	}
	sizes := mat.NewDense(problems, 3, nil)
	var glm, sgd, exactFit series
	for i := range problems {
		p, n := 10+r.IntN(491), 500+r.IntN(49_501)
		g := synth.Paper{Rows: int64(max(l.Scaled(n, 500), 2*p)), Cols: p - 1, Seed: uint64(i)}
		sizes.SetRow(i, []float64{1, math.Log(float64(p)), math.Log(float64(g.Rows))})
		data, shape := paperRows(g), lab.PaperShape(g)
		seconds, theta := timedFit(l, data, updates("gaussian", firstOrder(implicit, optimalRate(paperEigenvalues(g.Cols)))))
		sgd.add(seconds, lab.Distance(theta, shape.Truth))
		seconds, theta = timedFit(l, data, exact("gaussian"))
		exactFit.add(seconds, lab.Distance(theta, shape.Truth))
		shape.Name = fmt.Sprint("problem ", i+1)
		peer := l.Peer(lab.GLM, shape)
		glm.add(peer.Seconds, lab.Distance(lab.Estimates(peer.Coefficients), shape.Truth))
		l.Drop(shape)
	}

	table := page.NewTable("Method", "Time: log p", "Time: log N", "Error: log p", "Error: log N", "Mean seconds")
	ours := func(name string, s series) {
		timeP, timeN := slopes(sizes, s.seconds)
		errorP, errorN := slopes(sizes, s.errors)
		table.Add(name, timeP, timeN, errorP, errorN, stat.Mean(s.seconds, nil))
	}
	table.Add("glm, paper", "1.46 (0.019)", "1.03 (0.02)", "0.52 (0.007)", "−0.52 (0.006)")
	ours("glm, ours", glm)
	table.Add("implicit, paper", "0.19 (0.012)", "0.9 (0.01)", "0.58 (0.007)", "−0.53 (0.006)")
	ours("implicit, ours", sgd)
	ours("bigfit's default fit", exactFit)
	ratios := make([]float64, problems)
	for i := range ratios {
		ratios[i] = sgd.errors[i] / exactFit.errors[i]
	}
	mean, sd := stat.MeanStdDev(ratios, nil)
	l.Publish(lab.Experiments, table, fmt.Sprintf("%d problems. The implicit error averages %.2f ± %.2f times that of least squares; the paper has 1.10. %s",
		problems, mean, sd/math.Sqrt(float64(problems)), l.Absent(lab.GLM)))
}

// slopes regresses the log of y on the columns of x, and shows the second and
// third coefficients with their standard errors.
func slopes(x *mat.Dense, y []float64) (second, third string) {
	logs := mat.NewVecDense(len(y), each(y, math.Log))
	var beta, residuals mat.VecDense
	var cross, inverse mat.Dense
	cross.Mul(x.T(), x)
	if math.IsNaN(mat.Sum(logs)) || beta.SolveVec(x, logs) != nil || inverse.Inverse(&cross) != nil {
		return page.None, page.None
	}
	residuals.MulVec(x, &beta)
	residuals.SubVec(logs, &residuals)
	variance := mat.Dot(&residuals, &residuals) / float64(len(y)-beta.Len())
	show := func(j int) string {
		return fmt.Sprintf("%.2f (%.3f)", beta.AtVec(j), math.Sqrt(variance*inverse.At(j, j)))
	}
	return show(1), show(2)
}
