package compare

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/pass"
	"bigfit/internal/remote"
	"bigfit/internal/remote/loopback"
)

func onDask(l *lab.Lab) {
	version := loopback.Version(l.Context)
	if version == "" {
		l.Publish(lab.Benchmarks, fmt.Sprintf("Dask was skipped: %s cannot import distributed.", remote.Python()))
		return
	}
	one, two := startCluster(l, 1), startCluster(l, 2)
	defer one.Stop()
	defer two.Stop()
	if l.Failed() {
		return
	}
	s := l.Dense(10 * million)
	defer l.Drop(s)
	fits := l.FitsInTurns(s, nil, []string{"--dask", one.Address}, []string{"--dask", two.Address})
	exactPasses := func(address string) func() lab.Usage {
		return func() lab.Usage {
			w := watchFit(l, address, s)
			defer w.leave()
			return lab.Usage{Seconds: time.Since(w.began).Seconds()}
		}
	}
	passes := l.InTurns(exactPasses(one.Address), exactPasses(two.Address))
	if l.Failed() {
		return
	}
	local := fits[0]
	table := page.NewTable("Workers", "Exact passes, seconds", "Speed-up", "Whole fit, over a local one", "Peak MiB of the caller", "Same bits")
	for k, goal := range []target{{}, atLeast(1.6)} {
		f := fits[k+1]
		gap := lab.Compare(f.Coefficients, local.Coefficients)
		table.Add(k+1, passes[k].Seconds, goal.besideIfSet(passes[0].Seconds/passes[k].Seconds), f.Seconds/local.Seconds, f.MiB,
			map[bool]string{true: "yes", false: "**no**"}[gap.Estimates == 0 && gap.StdErrors == 0])
	}
	costs := measureTasks(l, two.Address)
	costs.row = passes[0].Seconds / math.Floor(local.Passes()) / float64(s.Rows)
	l.Publish(lab.Benchmarks, table, fmt.Sprintf("The data are %s, and Dask is version %s. A row takes %s ns a pass, a task %s ms, and a MB of parts %s ms more.",
		s, version, page.Number(1e9*costs.row), page.Number(1e3*costs.task), page.Number(1e9*costs.byte)), costs.projection(s.Cols))
}

// startCluster gives the workers the binary that is being measured.
func startCluster(l *lab.Lab, workers int) *loopback.Cluster {
	dir := l.Path(fmt.Sprint("dask", workers))
	binary, err := filepath.Abs(l.Bigfit()[0])
	l.Check(err)
	l.Check(os.Mkdir(dir, 0o700))
	l.Check(os.Symlink(binary, filepath.Join(dir, "bigfit")))
	c, err := loopback.Start(l.Context, dir, "tcp", "PATH="+dir+string(os.PathListSeparator)+os.Getenv("PATH"))
	if l.Check(err); err != nil {
		return new(loopback.Cluster)
	}
	l.Check(c.AddWorkers(l.Context, workers, workers))
	return c
}

// taskCosts are in seconds.
type taskCosts struct{ row, task, byte float64 }

// measureTasks repeats a task with a small part, and one with a large. Their tables are too small to matter.
func measureTasks(l *lab.Lab, address string) taskCosts {
	small, smallBytes := repeatTask(l, address, l.Paper(400, 100), l.Scaled(200, 4))
	large, largeBytes := repeatTask(l, address, l.Paper(4000, 1000), l.Scaled(50, 4))
	return taskCosts{task: small, byte: max(large-small, 0) / (largeBytes - smallBytes)}
}

// watched is a scheduler that remembers the first task of a fit, and outlasts that fit.
type watched struct {
	remote.Scheduler
	task  []byte
	began time.Time
}

func (w *watched) Submit(ctx context.Context, task []byte) error {
	if w.task == nil {
		w.task, w.began = task, time.Now()
	}
	return w.Scheduler.Submit(ctx, task)
}

func (*watched) Close() {}

func (w *watched) leave() {
	if w.Scheduler != nil {
		w.Scheduler.Close()
	}
}

// watchFit makes the shape's fit in this process. The caller must leave the scheduler.
func watchFit(l *lab.Lab, address string, s lab.Shape) *watched {
	w := new(watched)
	dial := func(ctx context.Context) (_ remote.Scheduler, err error) {
		w.Scheduler, err = remote.Dask(address).Dial(ctx)
		return w, err
	}
	store, _ := l.Store(s)
	table, err := colstore.Open(store)
	if l.Check(err); err != nil {
		return w
	}
	defer func() { _ = table.Close() }() // it was only read
	plan, err := fitted.Prepare(fitted.Request{Spec: formula.Spec{Formula: s.Formula}, Options: engine.Options{Family: engine.Family(s.Family)}, Cluster: &remote.Target{Dial: dial}})
	if err == nil {
		_, err = plan.Fit(l.Context, table, store)
	}
	l.Check(err)
	return w
}

// repeatTask returns the time for each of many copies of a linear fit's first task, and the size of its answer.
func repeatTask(l *lab.Lab, address string, s lab.Shape, copies int) (seconds, bytes float64) {
	defer l.Drop(s)
	scheduler := watchFit(l, address, s)
	defer scheduler.leave()
	start := time.Now()
	for k := 0; k < copies && !l.Failed(); k++ {
		l.Check(scheduler.Submit(l.Context, scheduler.task))
	}
	for k := 0; k < copies && !l.Failed(); k++ {
		reply, err := scheduler.Next(l.Context)
		l.Check(err)
		bytes = float64(len(reply.Output))
	}
	return time.Since(start).Seconds() / float64(copies), bytes
}

// pass adds the workers' time to that of the one scheduler, as if they never overlapped.
func (c taskCosts) pass(rows int64, floats, workers int) float64 {
	runs := int(rows / pass.RunRows(rows, floats))
	tasks := math.Ceil(float64(runs) / float64(pass.RunsPerTask(runs, rows, floats, workers)))
	return math.Ceil(tasks/float64(workers))*float64(rows)/tasks*c.row + tasks*c.task + float64(8*floats*runs)*c.byte
}

func (c taskCosts) projection(columns int) *page.Table {
	const most, near = 2000, 1.1
	floats := columns*(columns+1)/2 + columns
	table := page.NewTable("Projection: rows", "MB of parts a pass", "Seconds a pass on 1 worker", "On 100", "Speed-up", "Workers past which a pass gains under 10%")
	for rows := int64(10 * million); rows <= 10_000*million; rows *= 10 {
		times := make([]float64, most)
		for k := range times {
			times[k] = c.pass(rows, floats, k+1)
		}
		best := slices.Min(times)
		enough := slices.IndexFunc(times, func(seconds float64) bool { return seconds <= near*best }) + 1
		table.Add(page.Count(rows), float64(8*int64(floats)*(rows/pass.RunRows(rows, floats)))/1e6, times[0], times[99], times[0]/times[99], enough)
	}
	return table
}
