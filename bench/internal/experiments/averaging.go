package experiments

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/engine"
)

func averaging(l *lab.Lab) {
	const p = 20
	r, n := newRand(4), l.Scaled(1_000_000, 1000)
	eigenvalues := make([]float64, p)
	for k := range p {
		eigenvalues[k] = 1 / float64(k+1)
	}
	axes, independent := rotation(r, p), normalColumns(r, n, eigenvalues, 0)
	columns := make([][]float64, p)
	for j := range p {
		columns[j] = predictor(independent, axes.RawRowView(j))
	}
	data := simulate(r, "gaussian", columns, make([]float64, p))
	loss := func(theta []float64) (sum float64) {
		for k, eigenvalue := range eigenvalues {
			along := mat.Dot(axes.ColView(k), mat.NewVecDense(p, theta))
			sum += eigenvalue * along * along
		}
		return sum
	}

	at := logSpaced(10, n, 60)
	table := page.NewTable("γ", "Averaged implicit", "Averaged explicit", "Implicit")
	var panels []page.Panel
	for _, multiple := range []float64{1, 2, 4} {
		name := fmt.Sprintf("%g/R²", multiple)
		panel, cells := page.NewPanel("γ = "+name, "updates", "(θ − θ*)'H(θ − θ*)"), []any{name}
		for m, label := range []string{"averaged implicit", "averaged explicit", implicit} {
			descent := firstOrder([]engine.Method{implicit, explicit, implicit}[m], multiple/floats.Sum(eigenvalues))
			descent.Decay, descent.NoAverage = new(0.0), label == implicit
			losses := trace(l, data, updates("gaussian", descent), at, loss)
			panel.Line(label, m, asFloats(at), losses)
			cells = append(cells, losses[len(at)-1])
		}
		page.Log(&panel.X, &panel.Y)
		panel.Y.Min, panel.Y.Max, panel.Legend.Top, panel.Legend.Left = 1e-8, 1e4, false, true
		panels = append(panels, panel)
		table.Add(cells...)
	}
	l.Publish(lab.Experiments, l.Figure("Loss against updates at three constant rates", page.Figure{panels}), table,
		fmt.Sprintf("The table has the loss after %s updates; ∞ means that they diverged. Least squares would have about p/N = %s.", page.Count(int64(n)), page.Number(p/float64(n))))
}

// rotation returns a random orthogonal matrix.
func rotation(r *rand.Rand, p int) *mat.Dense {
	var qr mat.QR
	qr.Factorize(mat.NewDense(p, p, normalColumns(r, p*p, []float64{1}, 0)[0]))
	var q mat.Dense
	qr.QTo(&q)
	return &q
}
