//go:build unix

package main

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func (w workspace) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}

func TestAppendsRaceThroughLinks(t *testing.T) {
	const rounds, rows = 6, 150_000
	for kind, link := range map[string]func(string, string) error{"hard": os.Link, "symbolic": os.Symlink} {
		t.Run(kind, func(t *testing.T) {
			w := newWorkspace(t)
			w.write("first.csv", []byte("from\nstart\n"))
			w.run("ingest", "first.csv", "-o", "data.bf")
			w.must(errors.Join(os.Mkdir(filepath.Join(w.dir, "other"), 0o700), link(filepath.Join(w.dir, "data.bf"), filepath.Join(w.dir, "other/link.bf"))))
			want := map[string]int{"from": 1, "start": 1}
			for round := range rounds {
				appends := map[string]*exec.Cmd{}
				for k, store := range []string{"data.bf", "other/link.bf"} {
					label := fmt.Sprintf("r%dw%d", round, k)
					appends[label] = w.command("bigfit", "ingest", "-", "-o", store, "--append")
					appends[label].Stdin = strings.NewReader("from\n" + strings.Repeat(label+"\n", rows))
				}
				for _, cmd := range appends {
					w.must(cmd.Start())
				}
				for label, cmd := range appends {
					if exitCode(cmd.Wait()) == 0 {
						want[label] = rows
					}
				}
			}
			w.run("verify", "data.bf")
			got := map[string]int{}
			for label := range strings.FieldsSeq(string(w.run("export", "other/link.bf"))) {
				got[label]++
			}
			if !maps.Equal(got, want) || len(want) < 2+rounds {
				t.Errorf("the store holds %v, and the appends that exited 0 make %v", got, want)
			}
		})
	}
}

func TestKilledWritersFilesDoNotBlockAnotherUser(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can act as another user")
	}
	for _, mode := range []os.FileMode{0o644, 0o600} {
		dir, err := os.MkdirTemp("", "shared") // a test's own folder is closed to others
		w := newWorkspace(t)
		w.must(errors.Join(err, os.Chmod(dir, 0o777|os.ModeSticky)))
		t.Cleanup(func() { _ = os.RemoveAll(dir) })
		self, err := os.Executable()
		w.must(err)
		program, err := os.ReadFile(self)
		w.must(err)
		w.dir = dir
		for name, content := range map[string][]byte{"bigfit": program, "a.csv": []byte("x\n1\n"), "b.csv": []byte("x\n2\n")} {
			w.must(errors.Join(os.WriteFile(filepath.Join(dir, name), content, 0o600), os.Chmod(filepath.Join(dir, name), 0o755)))
		}
		for _, left := range []string{".data.bf.bigfit-lock", ".data.bf.bigfit-tmp"} {
			w.must(os.WriteFile(filepath.Join(dir, left), nil, mode))
		}
		for _, args := range [][]string{{"a.csv"}, {"a.csv", "--overwrite"}, {"b.csv", "--append"}} {
			cmd := exec.Command(filepath.Join(dir, "bigfit"), append([]string{"ingest", "-o", "data.bf"}, args...)...)
			cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
			if out, err := cmd.CombinedOutput(); errors.Is(err, os.ErrPermission) || errors.Is(err, syscall.EINVAL) {
				t.Skip("another user cannot run a program here")
			} else if err != nil {
				t.Fatalf("%v past files of mode %v: %s", args, mode, out)
			}
		}
		if got := string(w.run("export", "data.bf")); got != "x\n1\n2\n" {
			t.Errorf("the store holds %q", got)
		}
	}
}

func TestSignalDuringEvolve(t *testing.T) {
	large := simulate(2, 400_000, 3)
	eachSignal(t, func(w workspace, signal syscall.Signal) {
		w.write("large.csv", large)
		w.write("drift.csv", []byte("x,extra\nA1,new\n"))
		w.run("ingest", "large.csv", "-o", "data.bf")
		before := w.run("export", "data.bf")
		for _, growth := range []int64{1, 2 << 20} {
			code := w.signalOnceWriting(w.command("bigfit", "ingest", "drift.csv", "-o", "data.bf", "--append", "--evolve"), growth, signal)
			w.run("verify", "data.bf")
			if rows := w.json("info", "data.bf").Rows; rows == 400_001 {
				w.run("undo", "data.bf")
			} else if code == 0 {
				w.t.Errorf("exit code 0 with %d rows", rows)
			}
			if !bytes.Equal(w.run("export", "data.bf"), before) {
				w.t.Error("the table has changed")
			}
		}
	})
}
