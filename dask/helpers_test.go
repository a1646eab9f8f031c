//go:build dask && linux

// These tests need Dask, so they run only with -tags dask. BIGFIT_PYTHON chooses whose.
package dask_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"bigfit/ingest"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/remote"
	"bigfit/internal/remote/loopback"
	"bigfit/internal/synth"
)

var shared string // holds the command and the stores

func TestMain(m *testing.M) {
	ctx := context.Background()
	if loopback.Version(ctx) == "" {
		panic(remote.Python() + " cannot import distributed")
	}
	shared = must(os.MkdirTemp("", "bigfit-dask-"))
	defer func() { _ = os.RemoveAll(shared) }()
	if out, err := exec.Command("go", "build", "-o", shared, "bigfit/cmd/bigfit").CombinedOutput(); err != nil {
		panic(string(out))
	}
	for name, write := range map[string]func(context.Context, io.Writer) error{
		"dense.bf": synth.Dense{Rows: 150_000, Cols: 20}.Write, "nmmaps.bf": synth.NMMAPS{Rows: 160_000, Cities: 20}.Write,
	} {
		var text bytes.Buffer
		must(0, write(ctx, &text))
		must(ingest.Run(ctx, []string{"-"}, filepath.Join(shared, name), ingest.Options{Stdin: &text}))
	}
	m.Run()
}

func must[T any](value T, err error) T { return fittedtest.Must(value, err) }

func denseFit() []string {
	return []string{"fit", filepath.Join(shared, "dense.bf"), "y ~ .", "--family", "binomial", "--se", "robust"}
}

// rig is a cluster whose workers' bigfit is a script, so that a test can act in the middle of a fit.
type rig struct {
	*testing.T
	*loopback.Cluster
	dir string
	env []string
}

func newRig(t *testing.T, protocol string, workers int, env ...string) *rig {
	r := &rig{T: t, dir: t.TempDir(), env: env}
	r.onCall(0, "")
	r.Cluster = must(loopback.Start(t.Context(), r.dir, protocol, append(env, "PATH="+r.dir+":"+os.Getenv("PATH"))...))
	t.Cleanup(r.Stop)
	if workers > 0 {
		must(0, r.AddWorkers(t.Context(), workers, workers))
	}
	return r
}

func (r *rig) path(name string) string { return filepath.Join(r.dir, name) }

func (r *rig) setBigfit(script string) {
	must(0, os.WriteFile(r.path("next"), []byte("#!/bin/sh\n"+script+"\n"), 0o700))
	must(0, os.Rename(r.path("next"), r.path("bigfit")))
}

// onCall has the workers run some shell commands once, at so many calls of bigfit from now. Each worker's roll call is one.
func (r *rig) onCall(call int, commands string) {
	must(0, os.RemoveAll(r.path("calls")))
	must(0, os.RemoveAll(r.path("done")))
	r.setBigfit(fmt.Sprintf("echo $PPID >>calls\nif [ $(wc -l <calls) -ge %d ] && mkdir done 2>/dev/null; then :\n%s\nfi\nexec '%s/bigfit' \"$@\"", call, commands, shared))
}

func (r *rig) command(args ...string) (cmd *exec.Cmd, stdout, stderr *bytes.Buffer) {
	ctx, cancel := context.WithTimeout(r.Context(), 2*time.Minute)
	r.Cleanup(cancel)
	cmd, stdout, stderr = exec.CommandContext(ctx, filepath.Join(shared, "bigfit"), args...), new(bytes.Buffer), new(bytes.Buffer)
	cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = filepath.Join(r.dir, "user"), append(os.Environ(), r.env...), stdout, stderr
	must(0, os.MkdirAll(cmd.Dir, 0o700))
	return cmd, stdout, stderr
}

// result returns the JSON and the saved model of a command that must succeed.
func (r *rig) result(args ...string) string {
	r.Helper()
	cmd, stdout, stderr := r.command(append(args, "--json", "-o", r.path("model.json"))...)
	if err := cmd.Run(); err != nil {
		r.Fatalf("%q: %v\n%s\n%s", args, err, stderr, r.Log())
	}
	return stdout.String() + string(must(os.ReadFile(r.path("model.json"))))
}

// fails checks that a command exits with 1, says each phrase, and leaves an earlier model alone.
func (r *rig) fails(args []string, phrases ...string) {
	r.Helper()
	must(0, os.WriteFile(r.path("old.json"), []byte("old"), 0o600))
	cmd, _, stderr := r.command(append(args, "-o", r.path("old.json"))...)
	_ = cmd.Run()
	for _, phrase := range phrases {
		if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), phrase) || strings.Contains(stderr.String(), "Traceback") {
			r.Errorf("%v, want exit code 1 and %q:\n%s", cmd.ProcessState, phrase, stderr)
		}
	}
	if string(must(os.ReadFile(r.path("old.json")))) != "old" {
		r.Error("the old model has changed")
	}
}

func (r *rig) onCluster(args []string) []string { return append(args, "--dask", r.Address) }

func (r *rig) await(what string, happened func() bool) {
	r.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("still waiting until %s\n%s", what, r.Log())
		}
	}
}

// ended reports whether a process has gone, or is only waiting to be reaped.
func ended(pid string) bool {
	stat, err := os.ReadFile("/proc/" + pid + "/stat")
	return err != nil || bytes.Contains(stat, []byte(") Z "))
}
