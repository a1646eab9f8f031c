package compare

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// freshRows are rows that no fit has seen, under the truth of the wide shape.
type freshRows struct {
	synth.Wide
	outcomes []bool
	best     float64 // the loss of the true coefficients
}

func newFreshRows(s lab.Shape) freshRows {
	fresh := freshRows{Wide: synth.Wide{Rows: int64(min(s.Rows, 200_000)), Cols: s.Cols, Sample: 1}}
	next, truth := fresh.Sampler(), fresh.Truth()
	for range fresh.Rows {
		features, outcome := next()
		eta := 0.0
		for _, j := range features {
			eta += truth[j]
		}
		fresh.outcomes = append(fresh.outcomes, outcome)
		fresh.best += logLoss(1/(1+math.Exp(-eta)), outcome) / float64(fresh.Rows)
	}
	return fresh
}

// leastProbability keeps the loss finite where a printed prediction is rounded to 0 or 1.
const leastProbability = 1e-7

func logLoss(probability float64, outcome bool) float64 {
	if !outcome {
		probability = 1 - probability
	}
	return -math.Log(max(probability, leastProbability))
}

// loss runs a command that prints a probability for each row, perhaps under a
// heading, and returns their mean log loss.
func (f freshRows) loss(l *lab.Lab, command []string) (loss float64) {
	var out bytes.Buffer
	l.Measure(lab.Process{Args: command, Stdout: &out})
	lines := strings.Fields(strings.TrimPrefix(out.String(), "prediction"))
	if len(lines) != len(f.outcomes) {
		l.Check(fmt.Errorf("%s gave %d predictions for %d rows", command[0], len(lines), len(f.outcomes)))
		return math.NaN()
	}
	for i, line := range lines {
		probability, err := strconv.ParseFloat(line, 64)
		l.Check(err)
		loss += logLoss(probability, f.outcomes[i])
	}
	return loss / float64(len(lines))
}

// vwText writes the rows of g in Vowpal Wabbit's format.
func vwText(g synth.Wide) lab.Generator {
	return func(ctx context.Context, w io.Writer) error {
		out, next := bufio.NewWriterSize(w, 1<<16), g.Sampler()
		for i := int64(0); i < g.Rows && ctx.Err() == nil; i++ {
			features, outcome := next()
			line := out.AvailableBuffer()
			if !outcome {
				line = append(line, '-')
			}
			line = append(line, "1 |"...)
			for _, j := range features {
				line = strconv.AppendInt(append(line, ' '), int64(j)+1, 10)
			}
			if _, err := out.Write(append(line, '\n')); err != nil {
				return err
			}
		}
		return out.Flush()
	}
}

// vwRun is one pass of Vowpal Wabbit at one learning rate.
type vwRun struct {
	lab.Usage
	command []string
	rate    string
	loss    float64
}

// runVW returns a pass at the default rate and one at the rate that is best on
// the fresh rows. It leaves the cache and the model that their commands use.
func runVW(l *lab.Lab, s lab.Shape, fresh freshRows, cache, model string) (standard, tuned vwRun) {
	test := l.WriteFile("fresh.vw", vwText(fresh.Wide))
	defer l.Remove(test)
	train := []string{"vw", "--quiet", "--sgd", "--onethread", "--loss_function", "logistic", "--link", "logistic", "-b", "20", "--cache_file", cache}
	l.Measure(lab.Process{Args: train, Stdin: vwText(synth.Wide{Rows: int64(s.Rows), Cols: s.Cols})})
	for i, rate := range []string{"0.5", "2", "8", "32"} {
		run := vwRun{command: slices.Concat(train, []string{"-l", rate, "-f", model}), rate: rate}
		run.Usage = l.Time(run.command)
		run.loss = fresh.loss(l, []string{"vw", "--quiet", "-t", "-i", model, "-d", test, "-p", "/dev/stdout"})
		if i == 0 {
			standard, tuned = run, run
		} else if run.loss < tuned.loss {
			tuned = run
		}
	}
	return standard, tuned
}

// passRun is a way to make bigfit's pass, and its target for speed against vw.
type passRun struct {
	flags []string
	speed target
}

func vowpalWabbit(l *lab.Lab) {
	table := page.NewTable("Data", "Tool", "Flags", "Seconds", "Speed against vw", "Loss (≤ vw's default)", "Peak MiB")
	random, sequential := []string{"--no-deviance"}, []string{"--no-deviance", "--order", "sequential"}
	note := "Vowpal Wabbit was skipped: `vw` is not on the path."
	version, err := exec.CommandContext(l.Context, "vw", "--version").Output()
	if err == nil {
		note = fmt.Sprintf("Vowpal Wabbit is version %s.", bytes.TrimSpace(version))
	}
	addPasses(l, table, wide(l), err == nil, passRun{random, atLeast(1.5)}, passRun{sequential, atLeast(2)}, passRun{})
	addPasses(l, table, l.Wide(40_000, 20_000), err == nil, passRun{flags: random})
	l.Publish(lab.Benchmarks, table, note)
}

// addPasses adds one shape's rows to the table.
func addPasses(l *lab.Lab, table *page.Table, s lab.Shape, withVW bool, runs ...passRun) {
	s.Flags = nil // no penalty, as in vw
	fresh := newFreshRows(s)
	table.Add(s, "the truth", "", "", "", fmt.Sprintf("%.4f", fresh.best))
	cache, vwModel := l.Path("vw.cache"), l.Path("vw.model")
	defer l.Remove(cache, vwModel)
	vw, timeVW := vwRun{loss: math.NaN()}, func() lab.Usage { return lab.Usage{Seconds: math.NaN()} }
	if withVW {
		var tuned vwRun
		vw, tuned = runVW(l, s, fresh, cache, vwModel)
		timeVW = l.Timer(vw.command)
		table.Add(s, "vw", "default rate", vw.Seconds, "", fmt.Sprintf("%.4f", vw.loss), vw.MiB)
		table.Add(s, "vw", "`-l "+tuned.rate+"`, the best", tuned.Seconds, "", fmt.Sprintf("%.4f", tuned.loss), tuned.MiB)
	}
	store, _ := l.Store(s)
	model, test := l.Path("wide.model"), l.WriteFile("fresh.libsvm", fresh.Write)
	for _, run := range runs {
		command := l.Bigfit(s.FitArgs(store, slices.Concat(run.flags, []string{"--finish", "none", "--passes", "1", "-o", model})...)...)
		usage, beside := l.Alternate(l.Timer(command), timeVW)
		loss, shown := fresh.loss(l, l.Bigfit("predict", model, test)), "default"
		if run.flags != nil {
			shown = "`" + strings.Join(run.flags, " ") + "`"
		}
		table.Add(s, "**bigfit**", shown, usage.Seconds, run.speed.besideIfSet(beside.Seconds/usage.Seconds), fmt.Sprintf("%.4f%s", loss, atMost(vw.loss).mark(loss)), usage.MiB)
	}
}

// updates takes the difference between five passes and one, which leaves out
// what a fit does once.
func updates(l *lab.Lab) {
	table := page.NewTable("Features", "ns an update", "Over 1,000 features")
	var base float64
	for cols := 1000; cols <= million; cols *= 10 {
		s := l.Wide(500_000, cols)
		store, _ := l.Store(s)
		seconds := func(passes string) float64 {
			return l.Time(l.Bigfit(s.FitArgs(store, updatesOnly(passes)...)...)).Seconds
		}
		each := 1e9 * (seconds("5") - seconds("1")) / float64(4*s.Rows)
		if cols == 1000 {
			base = each
		}
		table.Add(cols, each, each/base)
		l.Drop(s)
	}
	l.Publish(lab.Benchmarks, table)
}
