//go:build dask && linux

package dask_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"bigfit/internal/remote"
)

func TestEachLackIsNamed(t *testing.T) {
	r := newRig(t, "tcp", 0)
	fit := r.onCluster(denseFit())
	r.fails(fit, "has had no workers")

	must(0, os.WriteFile(r.path("bare"), []byte("#!/bin/sh\nexec '"+remote.Python()+"' -S \"$@\"\n"), 0o700))
	r.env = []string{"BIGFIT_PYTHON=" + r.path("bare")}
	r.fails(fit, "--dask needs Dask", "No module named")
	r.env = nil

	must(0, r.AddWorkers(t.Context(), 1, 1))
	r.setBigfit(`echo 'bigfit: unknown command "worker"' >&2; exit 2`)
	r.fails(fit, "another version of bigfit", "tcp://127.0.0.1")
	r.setBigfit(`echo 'bigfit worker 1 "v0.0.1"'; exit 1`)
	r.fails(fit, "another version: bigfit v0.0.1")
	if _, err := exec.LookPath("bigfit"); err != nil {
		must(0, os.Remove(r.path("bigfit")))
		r.fails(fit, "cannot start bigfit", "PATH")
	}

	// Each process finds this path in its own folder.
	r.onCall(0, "")
	must(0, os.Symlink(filepath.Join(shared, "dense.bf"), r.path("user/data.bf")))
	own := r.onCluster([]string{"fit", "/proc/self/cwd/data.bf", "y ~ x1"})
	r.fails(own, "cannot see the store")
	must(0, os.Symlink(filepath.Join(shared, "nmmaps.bf"), r.path("data.bf")))
	r.fails(own, "sees a different store")

	r.onCall(4, fmt.Sprint("kill -9 ", r.Processes[0].Process.Pid))
	r.fails(fit, "stopped answering during the fit")
	r.fails(fit, "no Dask scheduler answers at "+r.Address)
}

func TestAnInterruptLeavesNoProcess(t *testing.T) {
	r := newRig(t, "tcp", 1)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGKILL} {
		must(0, os.RemoveAll(r.path("stuck")))
		r.onCall(3, "echo $$ >pid; mv pid stuck; exec sleep 600")
		cmd, _, stderr := r.command(r.onCluster(denseFit())...)
		must(0, cmd.Start())
		r.await("a task is stuck", func() bool { _, err := os.Stat(r.path("stuck")); return err == nil })
		processes := strings.Fields(string(must(os.ReadFile(r.path("stuck")))))
		for _, thread := range must(filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", cmd.Process.Pid))) {
			children, _ := os.ReadFile(thread)
			processes = append(processes, strings.Fields(string(children))...)
		}
		must(0, cmd.Process.Signal(signal))
		if _ = cmd.Wait(); signal == syscall.SIGINT && cmd.ProcessState.ExitCode() != 130 || len(processes) != 2 {
			t.Errorf("%v, with the processes %q\n%s", cmd.ProcessState, processes, stderr)
		}
		calls := string(must(os.ReadFile(r.path("calls"))))
		for _, pid := range processes {
			r.await("process "+pid+" has ended", func() bool { return ended(pid) })
		}
		if later := string(must(os.ReadFile(r.path("calls")))); later != calls {
			t.Errorf("tasks began after the fit had ended: %q, and then %q", calls, later)
		}
	}
}
