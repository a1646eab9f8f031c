package remote

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"time"

	"bigfit/dask"
)

// pythonVariable names a Python to use in place of python3.
const pythonVariable = "BIGFIT_PYTHON"

// Python returns the one that a fit uses.
func Python() string { return cmp.Or(os.Getenv(pythonVariable), "python3") }

const (
	// bootstrap takes the runner from its input, so that it needs no file. It first drops the working folder
	// from the path, where a user's dask.py would be taken for the package, and leaves interrupts to this side.
	bootstrap = "import sys; sys.path[:] = filter(None, sys.path); import signal; signal.signal(signal.SIGINT, signal.SIG_IGN); " +
		"exec(compile(sys.stdin.buffer.read(int(sys.stdin.buffer.readline())), 'runner.py', 'exec'))"
	// leaveWithin is how long the runner gets to cancel its tasks. If it is killed, the scheduler does that.
	leaveWithin = 700 * time.Millisecond
)

// daskScheduler is the Python process that dask/runner.py describes.
type daskScheduler struct {
	address, python string
	cmd             *exec.Cmd
	in              io.WriteCloser
	out             *bufio.Reader
	log             tail
	slots           int
	stop            context.CancelFunc
}

// event is a line from the runner.
type event struct {
	Event  string `json:"event"`
	Detail string `json:"detail"`
	Slots  int    `json:"slots"`
	Size   int    `json:"size"`
	Reply
}

// Dask returns the Target of the Dask scheduler at an address, or nil if that is "".
func Dask(address string) *Target {
	if address == "" {
		return nil
	}
	return &Target{Dial: func(ctx context.Context) (Scheduler, error) { return dialDask(ctx, address) }}
}

func dialDask(ctx context.Context, address string) (Scheduler, error) {
	d := &daskScheduler{address: address, python: Python()}
	err := d.start(ctx)
	if err != nil {
		return nil, fmt.Errorf("--dask needs Python, and cannot start it: %w\n  Put python3 on the PATH, or set %s to a Python that has Dask.", err, pythonVariable)
	}
	err = d.send(ctx, "", []byte(dask.Runner()))
	if err == nil {
		err = d.send(ctx, "connect ", []byte(address))
	}
	if err == nil {
		_, err = d.receive(ctx)
	}
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// start ties the runner's life to the context, whose end so wakes any read or write.
func (d *daskScheduler) start(ctx context.Context) (err error) {
	ctx, d.stop = context.WithCancel(ctx)
	d.cmd = exec.CommandContext(ctx, d.python, "-c", bootstrap)
	d.cmd.Stderr, d.cmd.WaitDelay = &d.log, leaveWithin
	var out io.Reader
	if d.in, err = d.cmd.StdinPipe(); err == nil {
		out, err = d.cmd.StdoutPipe()
	}
	if err == nil {
		d.out, d.cmd.Cancel = bufio.NewReader(out), d.in.Close
		err = d.cmd.Start()
	}
	if err != nil {
		d.stop()
	}
	return err
}

// Close implements Scheduler.
func (d *daskScheduler) Close() {
	d.stop()
	_ = d.cmd.Wait() // it has said all that matters
}

// Slots implements Scheduler.
func (d *daskScheduler) Slots() int { return d.slots }

// Everywhere implements Scheduler.
func (d *daskScheduler) Everywhere(ctx context.Context, task []byte) (replies []Reply, _ error) {
	if err := d.send(ctx, "everywhere ", task); err != nil {
		return nil, err
	}
	for {
		e, err := d.receive(ctx)
		if err != nil || e.Event != "reply" {
			return replies, err
		}
		replies = append(replies, e.Reply)
	}
}

// Submit implements Scheduler.
func (d *daskScheduler) Submit(ctx context.Context, task []byte) error {
	return d.send(ctx, "submit ", task)
}

// Next implements Scheduler.
func (d *daskScheduler) Next(ctx context.Context) (Reply, error) {
	e, err := d.receive(ctx)
	return e.Reply, err
}

func (d *daskScheduler) send(ctx context.Context, order string, data []byte) error {
	_, err := fmt.Fprintf(d.in, "%s%d\n", order, len(data))
	if err == nil {
		_, err = d.in.Write(data)
	}
	if err == nil {
		return nil
	}
	for { // the runner has gone, and its last event says why
		if _, err := d.receive(ctx); err != nil {
			return err
		}
	}
}

func (d *daskScheduler) receive(ctx context.Context) (e event, err error) {
	for e.Event == "" && err == nil { // a site's start-up files may print lines of their own
		var line []byte
		if line, err = d.out.ReadBytes('\n'); json.Unmarshal(line, &e) != nil {
			e = event{}
		}
	}
	if err == nil {
		e.Output = make([]byte, max(e.Size, 0))
		_, err = io.ReadFull(d.out, e.Output)
	}
	switch {
	case ctx.Err() != nil:
		return e, ctx.Err()
	case err != nil:
		d.Close()
		return e, fmt.Errorf("the Dask runner, in %s, ended early (%v): %s\n  Check that it is Python 3.9 or later, and can import distributed.", d.python, d.cmd.ProcessState, d.log.lastLine())
	case e.Event != "reply" && e.Event != "ready":
		return e, d.explain(e)
	}
	d.slots = e.Slots
	return e, nil
}

func (d *daskScheduler) explain(e event) error {
	switch e.Event {
	case "no dask":
		return fmt.Errorf("--dask needs Dask, which %s cannot import: %s\n  Install its package distributed, or set %s to a Python that has it.", d.python, e.Detail, pythonVariable)
	case "no scheduler":
		return fmt.Errorf("no Dask scheduler answers at %s: %s\n  Check the address and any TLS settings, and that Dask has the same version here and there.", d.address, e.Detail)
	case "no workers":
		return fmt.Errorf("the Dask scheduler at %s has had no workers for %s\n  Start some, with: dask worker ADDRESS", d.address, e.Detail)
	case "other python":
		return fmt.Errorf("the Dask worker %s has another Python than %s: %s\n  Dask needs one version throughout. Set %s to a Python like the cluster's.", e.Worker, d.python, e.Detail, pythonVariable)
	case "lost scheduler":
		return fmt.Errorf("the Dask scheduler at %s stopped answering during the fit\n  Start it again, and repeat the command. If it never stopped, check that Dask has the same version here and there.", d.address)
	}
	return errors.New("Dask failed: " + e.Detail + "\n  Check that Dask has the same version here and on the cluster, and see the cluster's logs.")
}

// tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	const kept = 2048
	t.text = append(t.text, p...)
	t.text = t.text[max(len(t.text)-kept, 0):]
	return len(p), nil
}

func (t *tail) lastLine() string {
	text := strings.TrimSpace(string(t.text))
	return cmp.Or(text[strings.LastIndexByte(text, '\n')+1:], "it said nothing")
}
