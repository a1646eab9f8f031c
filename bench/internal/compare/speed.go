package compare

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// race is one model and its peers, with the targets for the ratios to some of them.
type race struct {
	shape   lab.Shape
	peers   []lab.Peer
	targets map[lab.Peer]target
}

// bar is one time in the chart.
type bar struct {
	label   string
	seconds float64
	ours    bool
}

func speed(l *lab.Lab) {
	dense := l.Dense(million)
	races := []race{
		{l.Paper(million, 100), []lab.Peer{lab.Biglm, lab.Sklearn, lab.Glum, lab.Fixest, lab.SGD}, map[lab.Peer]target{lab.Biglm: atLeast(40)}},
		{l.Paper(100_000, 1000), []lab.Peer{lab.Biglm}, map[lab.Peer]target{lab.Biglm: atLeast(50)}},
		{
			dense, []lab.Peer{lab.Bigglm, lab.Sklearn, lab.Glum, lab.Fixest, lab.Bam, lab.GLM, lab.SGD},
			map[lab.Peer]target{lab.Bigglm: atLeast(30), lab.Sklearn: atLeast(4)},
		},
		{nmmaps(l), []lab.Peer{lab.Bam, lab.Glum, lab.Sklearn, lab.Fixest}, map[lab.Peer]target{lab.Bam: atLeast(6)}},
		{l.Survival(million), []lab.Peer{lab.Coxph}, map[lab.Peer]target{lab.Coxph: atLeast(5)}},
	}
	table := page.NewTable("Data", "Tool", "Seconds", "Times bigfit's", fmt.Sprintf("Peak MiB (bigfit %s)", memoryLimit), "Passes", "Distance in SEs", "SEs differ by")
	var bars []bar
	var peers []lab.Peer
	for _, r := range races {
		bars, peers = append(bars, r.run(l, table)...), append(peers, r.peers...)
	}
	if !l.Failed() {
		l.Publish(lab.Benchmarks, l.Figure("Seconds for each fit, on a logarithmic scale", chart(bars)), table, floor(l, dense), l.Versions(peers...))
	}
}

// run adds the race's rows to the table. The first exact peer is the reference.
func (r race) run(l *lab.Lab, table *page.Table) []bar {
	fit := l.Fit(r.shape)
	var reference lab.PeerResult
	referee := slices.IndexFunc(r.peers, func(p lab.Peer) bool { return p.Exact && l.Version(p) != "" })
	if referee >= 0 {
		reference = l.Peer(r.peers[referee], r.shape)
	}
	distance, stdErrors := gap(fit.Coefficients, reference.Coefficients, len(fit.Coefficients))
	table.Add(r.shape, "**bigfit**", fit.Seconds, "", memoryLimit.judge(peak(fit.Usage)), passes(fit), distance, stdErrors)
	bars := []bar{{r.shape.String() + ":  bigfit", fit.Seconds, true}}
	for i, peer := range r.peers {
		result := l.Peer(peer, r.shape)
		ratio := r.targets[peer].besideIfSet(result.Seconds / fit.Seconds)
		if result.Missing {
			table.Add(r.shape, peer.Name, "not installed", ratio)
			continue
		}
		distance, stdErrors = "reference", ""
		if i != referee {
			distance, stdErrors = gap(result.Coefficients, reference.Coefficients, len(fit.Coefficients))
		}
		table.Add(r.shape, peer.Name, result.Seconds, ratio, result.MiB, "", distance, stdErrors)
		bars = append(bars, bar{peer.Name, result.Seconds, false})
	}
	return bars
}

// gap shows a comparison, and says if it covers fewer than all p coefficients.
func gap(got, reference []lab.Coefficient, p int) (distance, stdErrors string) {
	g := lab.Compare(got, reference)
	distance, stdErrors = page.Number(g.Estimates), page.None
	if 0 < g.Shared && g.Shared < p {
		distance += fmt.Sprintf(" (%d of %d)", g.Shared, p)
	}
	if !math.IsNaN(g.StdErrors) {
		stdErrors = fmt.Sprintf("%.3f%%", 100*g.StdErrors)
	}
	return distance, stdErrors
}

func floor(l *lab.Lab, dense lab.Shape) string {
	blas := l.Peer(lab.BLAS, dense)
	if blas.Missing {
		return "The floor was not measured: R is not installed."
	}
	return fmt.Sprintf("The floor for the dense fit, one X'X and five sweeps in R's BLAS, is %s s. bigfit takes %s times that.",
		page.Number(blas.Seconds), page.Number(l.Fit(dense).Seconds/blas.Seconds))
}

// chart draws each time as a dot, since a bar has no honest length on a logarithmic scale.
func chart(bars []bar) page.Figure {
	panel := page.NewPanel("Time to fit, one thread", "seconds", "")
	var ticks plot.ConstantTicks
	y := 0.0
	for i, b := range bars {
		colour := page.Grey
		if y--; b.ours {
			colour, y = 0, y-0.6*float64(min(i, 1))
		}
		ticks = append(ticks, plot.Tick{Value: y, Label: b.label})
		panel.Points("", colour, []float64{b.seconds}, []float64{y})
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color, grid.Horizontal.Width = nil, page.Colours[page.Grey], 0.1
	panel.Add(grid)
	page.Log(&panel.X)
	panel.X.Min, panel.X.Max, panel.Y.Tick.Marker = panel.X.Min/1.5, panel.X.Max*1.5, ticks
	return page.Figure{{panel}}
}
