// Package loopback starts a Dask cluster on this machine, for tests and benchmarks.
package loopback

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"bigfit/internal/remote"
)

// Version returns that of the Dask that a fit would use, or "" if there is none.
func Version(ctx context.Context) string {
	version, _ := exec.CommandContext(ctx, remote.Python(), "-c", "import distributed; print(distributed.__version__, end='')").Output()
	return string(version)
}

// Cluster is a scheduler and its workers, which listen only on the loopback interface.
type Cluster struct {
	Address   string
	Processes []*exec.Cmd // the scheduler first

	dir string
	env []string
}

// Start starts a scheduler that speaks tcp or tls. Its files and logs go in dir, and env adds to each process's environment.
func Start(ctx context.Context, dir, protocol string, env ...string) (*Cluster, error) {
	c := &Cluster{dir: dir, env: env}
	file := filepath.Join(dir, "scheduler.json")
	err := c.start(ctx, "dask_scheduler", "--protocol", protocol, "--port", "0", "--scheduler-file", file)
	for deadline := time.Now().Add(time.Minute); err == nil && c.Address == ""; time.Sleep(50 * time.Millisecond) {
		var written struct{ Address string }
		if text, _ := os.ReadFile(file); json.Unmarshal(text, &written) == nil {
			c.Address = written.Address
		} else if err = ctx.Err(); time.Now().After(deadline) {
			err = fmt.Errorf("the Dask scheduler did not start:\n%s", c.Log())
		}
	}
	if err != nil {
		c.Stop()
		return nil, err
	}
	return c, nil
}

// AddWorkers starts so many, of one thread each, and waits until the scheduler has that many in all.
func (c *Cluster) AddWorkers(ctx context.Context, count, total int) error {
	for range count {
		if err := c.start(ctx, "dask_worker", c.Address, "--nthreads", "1", "--no-nanny", "--local-directory", c.dir); err != nil {
			return err
		}
	}
	const script = "import sys, distributed; distributed.Client(sys.argv[1]).wait_for_workers(int(sys.argv[2]), timeout=60)"
	if out, err := c.command(ctx, "-c", script, c.Address, fmt.Sprint(total)).CombinedOutput(); err != nil {
		return fmt.Errorf("waiting for Dask's workers: %w\n%s%s", err, out, c.Log())
	}
	return nil
}

func (c *Cluster) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, remote.Python(), args...)
	cmd.Dir, cmd.Env = c.dir, append(os.Environ(), c.env...)
	return cmd
}

func (c *Cluster) start(ctx context.Context, program string, args ...string) error {
	log, err := os.OpenFile(filepath.Join(c.dir, "log"), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }() // the process has its own
	cmd := c.command(ctx, append([]string{"-m", "distributed.cli." + program, "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"}, args...)...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Start(); err != nil {
		return err
	}
	c.Processes = append(c.Processes, cmd)
	return nil
}

// Log returns what the processes have printed.
func (c *Cluster) Log() string {
	text, _ := os.ReadFile(filepath.Join(c.dir, "log"))
	return string(text)
}

// Stop kills the processes.
func (c *Cluster) Stop() {
	for _, cmd := range c.Processes {
		_ = cmd.Process.Kill() // it may be dead already
		_ = cmd.Wait()
	}
}
