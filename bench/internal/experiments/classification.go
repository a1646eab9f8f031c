package experiments

import (
	"math"
	"slices"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
	"bigfit/engine/design"
)

// learner makes one pass at the given rate, and returns a score of the estimate
// after each number of updates in at.
type learner func(data *design.Memory, rate float64, at []int64, score func([]float64) float64) []float64

var learnerNames = []string{"averaged implicit", "averaged explicit", implicit, explicit, "AdaGrad", "Prox-SVRG", "Prox-SAG"}

// learners returns, for each of learnerNames, the variants to choose from.
func learners(l *lab.Lab, lambda float64) [][]learner {
	ours := func(descent func(rate float64) engine.Descent) []learner {
		return []learner{func(data *design.Memory, rate float64, at []int64, score func([]float64) float64) []float64 {
			options := updates("binomial", descent(rate))
			options.Penalty = engine.Penalty{Lambda: []float64{lambda}, Raw: true}
			return trace(l, data, options, at, score)
		}}
	}
	xu := func(method engine.Method, average bool) []learner {
		return ours(func(rate float64) engine.Descent {
			d := firstOrder(method, rate)
			d.Schedule, d.Decay, d.NoAverage = "xu", new(0.75), !average
			return d
		})
	}
	svrg := func(snapshots int) learner {
		return func(data *design.Memory, rate float64, at []int64, score func([]float64) float64) (scores []float64) {
			proxSVRG(newRand(90), data, lambda, rate, data.X.N/snapshots+1, at, func(theta []float64) { scores = append(scores, score(theta)) })
			return scores
		}
	}
	sag := func(data *design.Memory, rate float64, at []int64, score func([]float64) float64) (scores []float64) {
		proxSAG(newRand(91), data, lambda, rate, at, func(theta []float64) { scores = append(scores, score(theta)) })
		return scores
	}
	return [][]learner{xu(implicit, true), xu(explicit, true), xu(implicit, false), xu(explicit, false), ours(adaGrad), {svrg(1), svrg(4)}, {sag}}
}

// tune tries each variant at a grid of rates on the first tenth of the training
// rows, and returns the pair with the least penalised loss on the second tenth.
func tune(variants []learner, train *design.Memory, lambda float64) (best learner, bestRate float64) {
	n := max(1, train.X.N/10)
	first := newSparseRows(train.X.Layout.P)
	first.X.N, first.X.Start, first.X.Index, first.X.Value, first.Y = n, train.X.Start[:n+1], train.X.Index, train.X.Value, train.Y[:n]
	objective := func(theta []float64) (loss float64) {
		for i := n; i < min(2*n, train.X.N); i++ {
			index, value := row(train, i)
			loss -= math.Log(logistic((2*train.Y[i]-1)*dot(index, value, theta))) / float64(n)
		}
		for _, t := range theta {
			loss += lambda * t * t / 2
		}
		return loss
	}
	least := math.Inf(1)
	best, bestRate = variants[0], 1
	for _, learn := range variants {
		for rate := math.Pow(4, -8); rate <= 64; rate *= 4 {
			if loss := learn(first, rate, []int64{int64(n)}, objective)[0]; loss < least {
				best, bestRate, least = learn, rate, loss
			}
		}
	}
	return best, bestRate
}

// errorRate returns the percentage of rows that theta puts in the wrong class.
func errorRate(test *design.Memory, theta []float64) float64 {
	wrong := 0
	for i, y := range test.Y {
		if index, value := row(test, i); (dot(index, value, theta) > 0) != (y == 1) {
			wrong++
		}
	}
	return 100 * float64(wrong) / float64(test.X.N)
}

func classification(l *lab.Lab) {
	r := newRand(9)
	table := page.NewTable(slices.Concat([]string{"Data", "Training rows"}, learnerNames, []string{"exact fit"})...)
	var panels []page.Panel
	for _, d := range datasets {
		name, train, test := d.load(l, r)
		if l.Failed() {
			return
		}
		score := func(theta []float64) float64 { return errorRate(test, theta) }
		at := logSpaced(max(1, train.X.N/100), train.X.N, 20)
		x := each(at, func(n int64) float64 { return float64(n) / float64(train.X.N) })
		panel, cells := page.NewPanel(name, "passes", "test error, %"), []any{name, train.X.N}
		for m, variants := range learners(l, d.lambda) {
			learn, rate := tune(variants, train, d.lambda)
			scores := learn(train, rate, at, score)
			panel.Line(learnerNames[m], m, x, scores)
			cells = append(cells, page.Percent(scores[len(at)-1]/100))
		}
		options := exact("binomial")
		options.Penalty = engine.Penalty{Lambda: []float64{d.lambda}, Raw: true}
		table.Add(append(cells, page.Percent(score(fit(l, train, options).Coefficients)/100))...)
		page.Log(&panel.X)
		if len(panels) > 0 {
			panel.HideLegend()
		}
		panels = append(panels, panel)
	}
	l.Publish(lab.Experiments, l.Figure("Test error over one pass", page.Figure{panels[:2], panels[2:]}), table)
}
