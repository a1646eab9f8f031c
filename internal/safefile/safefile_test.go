package safefile_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"bigfit/internal/safefile"
	"bigfit/internal/safefile/faultfs"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	check(t, err)
	return string(data)
}

func names(t *testing.T, dir string) []string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	check(t, err)
	var list []string
	for _, entry := range entries {
		list = append(list, entry.Name())
	}
	return list
}

func requireOnly(t *testing.T, dir string, want ...string) {
	t.Helper()
	if got := names(t, dir); !slices.Equal(got, want) {
		t.Fatalf("the directory holds %q, want %q", got, want)
	}
}

func TestWriteSurvivesEachFailureAndPowerCut(t *testing.T) {
	const before = "old"
	after := strings.Repeat("new ", 50000)
	for _, mode := range faultfs.Modes {
		for n := 0; ; n++ {
			dir := t.TempDir()
			path := filepath.Join(dir, "model")
			check(t, os.WriteFile(path, []byte(before), 0o600))
			fsys := faultfs.New(path, n, mode)
			err := safefile.WriteFS(fsys, path, text(after))
			for _, state := range fsys.AfterAnyPowerCut() {
				if string(state) != before && string(state) != after {
					t.Fatalf("%s at %d: a power cut could leave %d bytes", mode, n, len(state))
				}
			}
			if !fsys.Failed() {
				check(t, err)
				if slices.ContainsFunc(fsys.AfterPowerCut(), func(state []byte) bool { return string(state) != after }) {
					t.Fatal("a finished write is not durable")
				}
				break
			}
			if err == nil || !strings.HasPrefix(err.Error(), path+": ") {
				t.Fatalf("%s at %d: got %v", mode, n, err)
			}
			if strings.Contains(err.Error(), "Nothing was changed") != (contents(t, path) == before) {
				t.Fatalf("%s at %d: the message is untrue: %v", mode, n, err)
			}
			if mode == faultfs.Killed {
				check(t, safefile.WriteFS(faultfs.New(path, -1, mode), path, text(after)))
			}
			requireOnly(t, dir, "model")
		}
	}
}

func TestWritePassesOnTheCallersError(t *testing.T) {
	dir, failure := t.TempDir(), errors.New("no model")
	if err := safefile.Write(filepath.Join(dir, "model"), func(io.Writer) error { return failure }); !errors.Is(err, failure) {
		t.Fatalf("got %v", err)
	}
	requireOnly(t, dir)
}

func TestWriteNamesABadPath(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{dir: "is a directory", filepath.Join(dir, "no", "model"): "directory exists"} {
		if err := safefile.Write(path, text("x")); err == nil || !strings.HasPrefix(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWriteTakesALongName(t *testing.T) {
	dir, name := t.TempDir(), strings.Repeat("ß", 125)
	check(t, safefile.Write(filepath.Join(dir, name), text("x")))
	requireOnly(t, dir, name)
}

func TestWriteKeepsLinksAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and modes")
	}
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	check(t, os.WriteFile(target, nil, 0o600))
	check(t, os.Chmod(target, 0o660))
	check(t, os.Symlink(target, link))
	check(t, safefile.Write(link, text("new")))
	info, err := os.Stat(target)
	check(t, err)
	if contents(t, target) != "new" || info.Mode().Perm() != 0o660 {
		t.Fatalf("the target holds %q with mode %v", contents(t, target), info.Mode())
	}
}

func TestLockExcludes(t *testing.T) {
	dir := t.TempDir()
	var holders, overlaps atomic.Int32
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for range 50 {
				lock, err := safefile.Acquire(filepath.Join(dir, "store"), time.Minute)
				if err != nil {
					t.Error(err)
					return
				}
				overlaps.Add(holders.Add(1) - 1)
				runtime.Gosched()
				holders.Add(-1)
				lock.Release()
			}
		})
	}
	group.Wait()
	if overlaps.Load() > 0 {
		t.Fatal("two writers held the lock at once")
	}
	requireOnly(t, dir)
}

// TestMain lets the test binary play a writer that hangs until it is killed.
func TestMain(m *testing.M) {
	dir := os.Getenv("SAFEFILE_HANG_IN")
	if dir == "" {
		os.Exit(m.Run())
	}
	_, _, dirErr := safefile.ScratchDir(dir)
	_, _, fileErr := safefile.Scratch(dir)
	fmt.Println(safefile.Write(filepath.Join(dir, "model"), func(w io.Writer) error {
		fmt.Println(errors.Join(dirErr, fileErr))
		_, err := io.Copy(w, os.Stdin)
		return err
	}))
}

func TestWhatAKilledProcessLeavesIsCleared(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "model")
	child := exec.CommandContext(t.Context(), os.Args[0])
	child.Env = append(os.Environ(), "SAFEFILE_HANG_IN="+dir, "GOGC=off")
	_, err := child.StdinPipe()
	check(t, err)
	output, err := child.StdoutPipe()
	check(t, err)
	check(t, child.Start())
	if line, _ := bufio.NewReader(output).ReadString('\n'); line != "<nil>\n" {
		t.Fatalf("the child said %q", line)
	}
	useScratch := func() {
		file, remove, err := safefile.Scratch(dir)
		check(t, err)
		defer remove()
		_, err = file.WriteString("spilled")
		check(t, err)
	}

	inUse := names(t, dir)
	if _, err := safefile.Acquire(path, 0); !errors.Is(err, safefile.ErrLocked) {
		t.Fatalf("locking a held path gave %v", err)
	}
	useScratch()
	requireOnly(t, dir, inUse...)

	check(t, child.Process.Kill())
	_ = child.Wait() // reports the kill
	useScratch()
	check(t, safefile.Write(path, text("new")))
	requireOnly(t, dir, "model")
}
