//go:build unix

package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"
)

// state is the name and size of everything in the workspace.
func (w workspace) state() map[string]int64 {
	sizes := map[string]int64{}
	for _, root := range []string{w.dir, w.tmp} {
		_ = filepath.Walk(root, func(path string, info os.FileInfo, err error) error {
			if err == nil && !info.IsDir() {
				sizes[path] = info.Size()
			}
			return nil
		})
	}
	return sizes
}

// signalOnceWriting starts cmd, signals it as soon as some file has grown by
// the given number of bytes, and returns its exit code.
func (w workspace) signalOnceWriting(cmd *exec.Cmd, growth int64, signal syscall.Signal) int {
	w.t.Helper()
	before := w.state()
	if err := cmd.Start(); err != nil {
		w.t.Fatal(err)
	}
	done := make(chan error, 1)
	go func() { done <- cmd.Wait() }()
	for signalled, deadline := false, time.After(time.Minute); ; {
		select {
		case err := <-done:
			return exitCode(err)
		case <-deadline:
			_ = cmd.Process.Kill()
			w.t.Fatalf("%v hangs; signalled: %v", cmd.Args, signalled)
		case <-time.After(100 * time.Microsecond):
		}
		for path, size := range w.state() {
			if !signalled && size >= before[path]+growth {
				signalled = cmd.Process.Signal(signal) == nil
			}
		}
	}
}

// starved returns a command that reads rows from a pipe, and then waits for more.
func (w workspace) starved(rows []byte, args ...string) *exec.Cmd {
	reader, writer, err := os.Pipe()
	if err != nil {
		w.t.Fatal(err)
	}
	w.t.Cleanup(func() { _, _ = reader.Close(), writer.Close() })
	go func() { _, _ = writer.Write(rows) }()
	cmd := w.command("bigfit", args...)
	cmd.Stdin = reader
	return cmd
}

func (w workspace) mustHold(names ...string) {
	w.t.Helper()
	if got := listDir(w.dir); !slices.Equal(got, names) {
		w.t.Errorf("the folder holds %q, want %q", got, names)
	}
	if left := listDir(w.tmp); left != nil {
		w.t.Errorf("scratch files are left: %q", left)
	}
}

func eachSignal(t *testing.T, test func(w workspace, signal syscall.Signal)) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			t.Parallel()
			test(newWorkspace(t), signal)
		})
	}
}

func (w workspace) mustStop(cmd *exec.Cmd, signal syscall.Signal) {
	w.t.Helper()
	const someBlocks = 100 << 10
	if code := w.signalOnceWriting(cmd, someBlocks, signal); signal != syscall.SIGKILL && code != exitSignal+int(signal) {
		w.t.Errorf("exit code %d after %v", code, signal)
	}
}

func TestSignalDuringIngestAndAppend(t *testing.T) {
	small, large := simulate(1, 100, 3), simulate(2, 400_000, 3)
	eachSignal(t, func(w workspace, signal syscall.Signal) {
		w.write("small.csv", small)
		w.mustStop(w.starved(large, "ingest", "-", "-o", "data.bf"), signal)
		if signal != syscall.SIGKILL {
			w.mustHold("small.csv")
		}
		w.run("ingest", "small.csv", "-o", "data.bf")
		before := w.run("export", "data.bf")
		for _, mode := range []string{"--append", "--overwrite"} {
			w.mustStop(w.starved(large, "ingest", "-", "-o", "data.bf", mode), signal)
			w.run("verify", "data.bf")
			if !bytes.Equal(w.run("export", "data.bf"), before) {
				w.t.Errorf("an unfinished %s changed the table", mode)
			}
		}

		// The next writer finds no lock, and clears what was left.
		w.run("ingest", "small.csv", "-o", "data.bf", "--append", "--allow-duplicate")
		if rows := w.json("info", "data.bf").Rows; rows != 200 {
			w.t.Errorf("%d rows, want 200", rows)
		}
		w.mustHold("data.bf", "small.csv")
	})
}

func TestSignalDuringFitOnStandardInput(t *testing.T) {
	small, large := simulate(1, 100, 3), simulate(2, 400_000, 3)
	eachSignal(t, func(w workspace, signal syscall.Signal) {
		w.write("small.csv", small)
		w.mustStop(w.starved(large, "fit", "-", "real ~ x", "-o", "model.json"), signal)
		if signal == syscall.SIGKILL {
			w.run("fit", "small.csv", "real ~ x")
		}
		w.mustHold("small.csv")
	})
}

func TestSignalDuringSave(t *testing.T) {
	const levels = 900 // for a file of several megabytes
	rows := simulate(1, 20_000, levels)
	eachSignal(t, func(w workspace, signal syscall.Signal) {
		w.write("data.csv", rows)
		w.run("ingest", "data.csv", "-o", "data.bf")
		for _, growth := range []int64{1, 3 << 20} {
			w.run("fit", "data.bf", "real ~ x", "-o", "model.json")
			w.mustHold("data.bf", "data.csv", "model.json")
			code := w.signalOnceWriting(w.command("bigfit", "fit", "data.bf", "real ~ g", "-o", "model.json"), growth, signal)
			if p := len(w.json("summary", "model.json").Coefficients); p != levels && (p != 2 || code == 0) {
				w.t.Errorf("exit code %d, and the model has %d coefficients", code, p)
			}
			if signal != syscall.SIGKILL {
				w.mustHold("data.bf", "data.csv", "model.json")
			}
		}
	})
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	w := newWorkspace(t)
	w.write("data.csv", simulate(1, 50_000, 3))
	w.run("ingest", "data.csv", "-o", "data.bf")
	w.run("fit", "data.bf", "real ~ x", "-o", "model.json")
	for _, args := range [][]string{{"export", "data.bf"}, {"predict", "model.json", "data.csv"}} {
		var stderr bytes.Buffer
		cmd := w.command("bigfit", args...)
		cmd.Stderr = &stderr
		out, err := cmd.StdoutPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		_, _ = io.ReadFull(out, make([]byte, 10))
		_ = out.Close()
		if err := cmd.Wait(); err != nil || stderr.Len() > 0 {
			t.Errorf("%v: %v, %s", args, err, &stderr)
		}
	}
	w.mustHold("data.bf", "data.csv", "model.json")
}
