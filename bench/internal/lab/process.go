package lab

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"slices"
	"strings"
	"time"
)

// launcherVariable tells a copy of this program where to report on a command.
const launcherVariable = "BIGFIT_BENCH_USAGE"

// A measurement is repeated up to maxRuns times, while it has taken under repeatFor,
// or under hurriedRepeatFor in a hurried section.
const (
	maxRuns          = 5
	repeatFor        = 4 * time.Second
	hurriedRepeatFor = time.Second
)

// Measurements that take turns have fewestTurns each, and then more up to
// mostTurns, while they have taken under alternateFor.
const (
	fewestTurns, mostTurns = 3, 11
	alternateFor           = 25 * time.Second
)

// Usage is what a process cost.
type Usage struct {
	Seconds float64 // wall clock, from start to exit
	CPU     float64 // user and system seconds
	MiB     float64 // peak resident size, mapped pages included; 0 if unknown
	Exit    int
}

// Process is a command to measure.
type Process struct {
	Args   []string
	Stdin  Generator // may be nil
	Stdout io.Writer // may be nil
	Allow  int       // an exit code besides 0 that is not a failure
}

// Measure runs a process to its end.
//
// A child's peak resident size starts at its parent's, and this process can be
// large. So a fresh copy of this program starts the child and reports on it.
func (l *Lab) Measure(p Process) (usage Usage) {
	self, err := os.Executable()
	if l.Check(err); l.Failed() {
		return usage
	}
	var stderr bytes.Buffer
	cmd := interruptible(l.Context, self, p.Args)
	cmd.Stdout, cmd.Stderr = p.Stdout, &stderr
	cmd.Env = append(os.Environ(), launcherVariable+"="+l.Path("usage.json"), "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")
	if err = feed(l.Context, cmd, p.Stdin); err == nil {
		l.readJSON(l.Path("usage.json"), &usage)
	}
	if usage.Exit != 0 && usage.Exit != p.Allow {
		err = fmt.Errorf("exit code %d", usage.Exit)
	}
	if err != nil && !l.Failed() {
		l.Check(fmt.Errorf("%.300s: %w\n%s", strings.Join(p.Args, " "), err, stderr.Bytes()))
	}
	return usage
}

// feed runs cmd with the generator's output, if there is one, as its input.
func feed(ctx context.Context, cmd *exec.Cmd, generate Generator) error {
	if generate == nil {
		return cmd.Run()
	}
	pipe, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	return errors.Join(generate(ctx, pipe), pipe.Close(), cmd.Wait())
}

func interruptible(ctx context.Context, name string, args []string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	cmd.WaitDelay = 10 * time.Second
	return cmd
}

func (l *Lab) readJSON(path string, into any) {
	if l.Failed() {
		return
	}
	text, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(text, into)
	}
	l.Check(err)
}

// ServeLauncher plays the launcher's part and exits, if Measure started this
// process. A program that uses Measure calls it first.
func ServeLauncher() {
	report := os.Getenv(launcherVariable)
	if report == "" {
		return
	}
	if err := launch(report, os.Args[1], os.Args[2:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

func launch(report, name string, args []string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	cmd := interruptible(ctx, name, args)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	start := time.Now()
	err := cmd.Run()
	elapsed, state := time.Since(start), cmd.ProcessState
	if state == nil {
		return err
	}
	text, err := json.Marshal(Usage{
		Seconds: elapsed.Seconds(), CPU: (state.UserTime() + state.SystemTime()).Seconds(),
		MiB: peakMiB(state), Exit: state.ExitCode(),
	})
	if err != nil {
		return err
	}
	return os.WriteFile(report, text, 0o600)
}

// Median repeats a quick measurement. It returns the run of median time, the
// slower of two, with the largest peak memory of any.
func (l *Lab) Median(measure func() Usage) Usage {
	var runs []Usage
	limit := repeatFor
	if l.section.Hurried {
		limit = hurriedRepeatFor
	}
	for start := time.Now(); len(runs) < maxRuns && time.Since(start) < limit; {
		runs = append(runs, measure())
	}
	return medianOf(runs)
}

// InTurns is Median for measurements that are to be compared closely. They take
// turns, so that a drift in the machine's speed falls on all.
func (l *Lab) InTurns(measures ...func() Usage) (medians []Usage) {
	runs := make([][]Usage, len(measures))
	for start, turns := time.Now(), 0; turns < fewestTurns || turns < mostTurns && time.Since(start) < alternateFor; turns++ {
		for k, measure := range measures {
			runs[k] = append(runs[k], measure())
		}
	}
	for _, own := range runs {
		medians = append(medians, medianOf(own))
	}
	return medians
}

// Alternate is InTurns for two.
func (l *Lab) Alternate(first, second func() Usage) (Usage, Usage) {
	both := l.InTurns(first, second)
	return both[0], both[1]
}

func medianOf(runs []Usage) Usage {
	slices.SortFunc(runs, func(a, b Usage) int { return cmp.Compare(a.Seconds, b.Seconds) })
	median := runs[len(runs)/2]
	for _, run := range runs {
		median.MiB = max(median.MiB, run.MiB)
	}
	return median
}
