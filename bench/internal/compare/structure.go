package compare

import (
	"math"
	"strconv"
	"strings"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// onePass measures how near one pass of updates comes to the optimum, and how many
// passes each finish then takes.
func onePass(l *lab.Lab) {
	const seeds = 5
	s := nmmaps(l)
	largest, rms := atMost(3), atMost(0.6)
	distances := page.NewTable("`--condition`", "Largest distance in SEs", "Root mean square", "Time over the default fit's")
	for _, condition := range []string{"", "fisher", "scale"} {
		flagSets := [][]string{nil}
		for seed := range seeds {
			flags := []string{"--finish", "none", "--passes", "1", "--seed", strconv.Itoa(seed)}
			if condition != "" {
				flags = append(flags, "--condition", condition)
			}
			flagSets = append(flagSets, flags)
		}
		fits := l.FitsInTurns(s, flagSets...)
		exact := fits[0]
		var worst lab.Gap
		var seconds float64
		for _, fit := range fits[1:] {
			gap := lab.Compare(fit.Coefficients, exact.Coefficients)
			worst.Estimates, worst.RMS, seconds = math.Max(worst.Estimates, gap.Estimates), math.Max(worst.RMS, gap.RMS), seconds+fit.Seconds/seeds
		}
		switch condition {
		case "scale":
			distances.Add("`scale`", worst.Estimates, worst.RMS, seconds/exact.Seconds)
		case "":
			distances.Add("not given", largest.beside(worst.Estimates), rms.beside(worst.RMS), seconds/exact.Seconds)
		default:
			distances.Add("`"+condition+"`", largest.beside(worst.Estimates), rms.beside(worst.RMS), seconds/exact.Seconds)
		}
	}

	fits := l.FitsInTurns(s, nil, []string{"--family", "negbin"}, []string{"--finish", "lbfgs"})
	finishes := page.NewTable("Fit", "Passes", "Time over the default fit's")
	for k, c := range []struct {
		name string
		most float64
	}{{"default", 6}, {"`--family negbin`", 12}, {"`--finish lbfgs`", 20}} {
		finishes.Add(c.name, passesBeside(fits[k], c.most), fits[k].Seconds/fits[0].Seconds)
	}
	l.Publish(lab.Benchmarks, distances, finishes)
}

func passesBeside(fit lab.Fit, most float64) string {
	return atMost(most).after(passes(fit)) + atMost(most).mark(fit.Passes())
}

// structure gives each city more knots, and then takes ten times the cities.
func structure(l *lab.Lab) {
	const knots, times = 91, 10
	base := nmmaps(l)
	first := l.Fit(base)
	table := page.NewTable("Data", "Cities", "df", "Seconds", "Growth", "Peak MiB", "Growth", "Passes", "Coefficients with no SE")
	add := func(s lab.Shape, cities, df int, from lab.Fit, slower, heavier, memory target) lab.Fit {
		s.Formula = strings.Replace(s.Formula, "df = 6", "df = "+strconv.Itoa(df), 1)
		fit, missing := l.Fit(s), 0
		for _, c := range fit.Coefficients {
			if c.StdError == nil {
				missing++
			}
		}
		s.Cols = len(fit.Coefficients)
		table.Add(s, page.Count(int64(cities)), strconv.Itoa(df), fit.Seconds, slower.beside(fit.Seconds/from.Seconds),
			memory.besideIfSet(peak(fit.Usage)), heavier.besideIfSet(peak(fit.Usage)/peak(from.Usage)), passes(fit), strconv.Itoa(missing))
		return fit
	}
	// A trial's few days cannot support so many knots.
	df := min(knots, base.Rows/synth.NMMAPSDayRows/4)
	second := add(base, synth.NMMAPSCities, df, first, atMost(5), target{}, atMost(128))

	g := synth.NMMAPS{Rows: int64(times * base.Rows), Cities: times * synth.NMMAPSCities}
	large, linear := base, atMost(1.2*times)
	large.Rows, large.Write = int(g.Rows), g.Write
	add(large, g.Cities, 6, first, linear, linear, target{})
	add(large, g.Cities, df, second, linear, linear, target{})
	l.Drop(large)
	l.Publish(lab.Benchmarks, table)
}
