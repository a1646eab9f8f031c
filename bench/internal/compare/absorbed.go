package compare

import (
	"fmt"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

func visits(s lab.Shape) lab.Shape {
	s.Formula, s.Family = "visits ~ x1 + x2 + x3 | worker + firm + year", "poisson"
	return s
}

// absorbed races fixest on three models with large factors.
func absorbed(l *lab.Lab) {
	panel, claims := l.Panel(2*million, false), l.Claims(5*million)
	table := page.NewTable("Model", "Data", "Seconds", memoryLimit.after("Peak MiB"), "Passes", "fixest seconds", "Times bigfit's", "fixest MiB",
		"Distance in SEs", "SEs differ by", "Same rows")
	for _, c := range []struct {
		name   string
		shape  lab.Shape
		target target
	}{{"wages", panel, atLeast(3)}, {"visits", visits(panel), atLeast(4)}, {"claims", claims, atLeast(6)}} {
		fit, peer, same := l.Fit(c.shape), l.Peer(lab.Absorbing, c.shape), page.None
		if !peer.Missing {
			same = map[bool]string{true: "yes", false: "**no**"}[fit.N == peer.N]
		}
		distance, stdErrors := gap(fit.Coefficients, peer.Coefficients, len(fit.Coefficients))
		table.Add(c.name, c.shape, fit.Seconds, memoryLimit.judge(peak(fit.Usage)), passes(fit), peer.Seconds, c.target.beside(peer.Seconds/fit.Seconds), peer.MiB,
			distance, stdErrors, same)
	}
	others := page.NewTable("On claims, with no SEs", "Seconds", "Times bigfit's", "Peak MiB", "Distance in SEs")
	for _, p := range []lab.Peer{lab.Sklearn, lab.Glum} {
		fit, peer := l.Fit(claims), l.Peer(p, claims)
		distance, _ := gap(peer.Coefficients, fit.Coefficients, len(fit.Coefficients))
		others.Add(p.Name, peer.Seconds, peer.Seconds/fit.Seconds, peer.MiB, distance)
	}
	l.Drop(claims)
	l.Publish(lab.Benchmarks, table, others, l.Versions(lab.Absorbing, lab.Sklearn, lab.Glum), l.Absent(lab.Fixest), l.Absent(lab.Sklearn), l.Absent(lab.Glum))
}

// levels takes the panel at ten times the rows and levels, and then shuffles it.
func levels(l *lab.Lab) {
	const budget = "900MiB"
	small, large, shuffled := l.Panel(2*million, false), l.Panel(20*million, false), l.Panel(20*million, true)
	slower, memory := atMost(15), atMost(1024)
	table := page.NewTable("Model", "Data", "Seconds", "Growth", memory.after("Peak MiB"), "Passes", "From the unshuffled, in SEs")
	for _, model := range []func(lab.Shape) lab.Shape{func(s lab.Shape) lab.Shape { return s }, visits} {
		var runs [][]string
		for _, s := range []lab.Shape{small, large, shuffled} {
			store, _ := l.Store(s)
			runs = append(runs, model(s).FitArgs(store, "--memory", budget))
		}
		fits, name := l.JSONInTurns(runs...), map[string]string{"gaussian": "wages", "poisson": "visits"}[model(small).Family]
		table.Add(name, large, fits[1].Seconds, slower.beside(fits[1].Seconds/fits[0].Seconds), memory.judge(peak(fits[1].Usage)), passes(fits[1]), "")
		table.Add(name, shuffled, fits[2].Seconds, fits[2].Seconds/fits[0].Seconds, memory.judge(peak(fits[2].Usage)), passes(fits[2]),
			lab.Compare(fits[2].Coefficients, fits[1].Coefficients).Estimates)
	}
	l.Drop(large)
	l.Drop(shuffled)
	l.Publish(lab.Benchmarks, table, fmt.Sprintf("Each has `--memory %s`. *Growth* is the time over that of %s with the same budget.", budget, small))
}
