package compare

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strings"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// copyStore returns a private copy of the shape's store, to append to.
func copyStore(l *lab.Lab, s lab.Shape, name string) string {
	store, _ := l.Store(s)
	return l.WriteFile(name, func(_ context.Context, w io.Writer) error {
		file, err := os.Open(store)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		_, err = io.Copy(w, file)
		return err
	})
}

func laterDays(s lab.Shape, skip, days int) lab.Generator {
	return func(ctx context.Context, w io.Writer) error {
		return synth.NMMAPS{Rows: int64(s.Rows)}.WriteLater(ctx, w, skip, days)
	}
}

// withKnots writes out the knots of the NMMAPS model, so that a fit from scratch
// codes rows as the refit does and their coefficients can be compared.
func withKnots(s lab.Shape) lab.Shape {
	even := func(df int, first, last, low, high float64) string {
		knots := make([]string, df-1)
		for i := range knots {
			knots[i] = fmt.Sprintf("%.1f", first+(last-first)*float64(i)/float64(df-2))
		}
		return fmt.Sprintf("knots = c(%s), Boundary.knots = c(%g, %g)", strings.Join(knots, ", "), low, high)
	}
	s.Formula = strings.NewReplacer(
		"df = 6", even(6, 734, 3670, 1, 4404), "df = 16", even(16, 25, 85, -10, 105), "df = 12", even(12, 15, 70, -30, 90),
	).Replace(s.Formula)
	return s
}

func refit(l *lab.Lab) {
	linear := func(s lab.Shape) lab.Shape {
		s.Family = "gaussian"
		return s
	}
	poisson, paper, dense, long := nmmaps(l), l.Paper(million, 100), l.Dense(million), l.Dense(10*million)
	days := laterDays(poisson, 0, max(1, poisson.Rows/100/synth.NMMAPSDayRows))
	table := page.NewTable("Data", "Model", "Refit seconds", "Speed-up", "Passes", "Distance in SEs")
	for _, c := range []struct {
		shape      lab.Shape
		model      string
		added      lab.Generator
		target     float64
		comparable bool
	}{
		{poisson, "Poisson", days, 2, false},
		{withKnots(poisson), "Poisson, knots given", days, 2, true},
		{linear(withKnots(poisson)), "linear, knots given", days, 20, true},
		{paper, "linear", synth.Paper{Rows: int64(paper.Rows / 100), Sample: 1}.Write, 20, true},
		{linear(dense), "linear", synth.Dense{Rows: int64(dense.Rows / 100), Sample: 1}.Write, 20, true},
		{linear(long), "linear", synth.Dense{Rows: int64(long.Rows / 100), Sample: 1}.Write, 20, true},
	} {
		store, before, after := copyStore(l, c.shape, "refit.store"), l.Path("before.model"), l.Path("after.model")
		l.Measure(lab.Process{Args: l.Bigfit(c.shape.FitArgs(store, "-o", before)...)})
		l.Measure(lab.Process{Args: l.Bigfit("ingest", "-", "--append", "-o", store), Stdin: c.added})
		cold := l.TimeJSON(c.shape.FitArgs(store, "-o", after)...)
		warm := l.TimeJSON("refit", before, store, "-o", after)
		ratio, distance := cold.Seconds/warm.Seconds, math.NaN()
		if c.comparable {
			distance = lab.Compare(warm.Coefficients, cold.Coefficients).Estimates
		}
		table.Add(c.shape, c.model, warm.Seconds, atLeast(c.target).beside(ratio), passes(warm), distance)
		l.Remove(store, before, after)
	}
	l.Publish(lab.Benchmarks, table)
}

func appends(l *lab.Lab) {
	nights, poisson := l.Scaled(365, 3), nmmaps(l)
	slowdown := atMost(1.2)
	table := page.NewTable("Data", "First append, ms", "Last append, ms", slowdown.after("Slowdown"))
	for _, c := range []struct {
		shape lab.Shape
		night func(int) lab.Generator
	}{
		{poisson, func(n int) lab.Generator { return laterDays(poisson, n, 1) }},
		{l.Paper(million, 100), func(n int) lab.Generator {
			return synth.Paper{Rows: int64(synth.NMMAPSDayRows), Sample: uint64(n + 1)}.Write
		}},
	} {
		once, nightly := copyStore(l, c.shape, "once.store"), copyStore(l, c.shape, "nightly.store")
		var files []string
		cost := make([]lab.Usage, nights)
		for n := range nights {
			files = append(files, l.WriteFile(fmt.Sprintf("night%d.csv", n), c.night(n)))
			cost[n] = l.Measure(lab.Process{Args: l.Bigfit("ingest", files[n], "--append", "-o", nightly)})
		}
		l.Measure(lab.Process{Args: l.Bigfit("ingest", "-", "--append", "-o", once), Stdin: joined(files)})
		whole, pieces := l.Alternate(
			l.Timer(l.Bigfit(c.shape.FitArgs(once, "--json")...)),
			l.Timer(l.Bigfit(c.shape.FitArgs(nightly, "--json")...)),
		)
		table.Add(c.shape, 1e3*cost[0].Seconds, 1e3*cost[nights-1].Seconds, slowdown.judge(pieces.Seconds/whole.Seconds))
		l.Remove(append(files, once, nightly)...)
	}
	l.Publish(lab.Benchmarks, table, fmt.Sprintf("The slowdown is a fit's time after %d appends of %d rows, over that after one append of them all.",
		nights, synth.NMMAPSDayRows))
}

// joined writes small CSV files as one, under the first header.
func joined(files []string) lab.Generator {
	return func(_ context.Context, w io.Writer) error {
		for i, file := range files {
			content, err := os.ReadFile(file)
			if err != nil {
				return err
			}
			text := string(content)
			if i > 0 {
				_, text, _ = strings.Cut(text, "\n")
			}
			if _, err := io.WriteString(w, text); err != nil {
				return err
			}
		}
		return nil
	}
}
