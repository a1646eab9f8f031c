package main

import (
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestMain puts a bigfit executable on the PATH of every test.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"bigfit": main}) }

// Every script starts with claims.csv, which is simulated. The figures that the
// scripts expect from it are those of R's lm, glm and coxph.
func TestScripts(t *testing.T) {
	claims, err := os.ReadFile("testdata/claims.csv")
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			return os.WriteFile(filepath.Join(env.WorkDir, "claims.csv"), claims, 0o666)
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "figures": figures, "holds": holds, "replace": replace},
	})
}

// exits CODE COMMAND... runs a command that must end with the given exit code.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	if got := exitCode(ts.Exec(args[1], args[2:]...)); strconv.Itoa(got) != args[0] {
		ts.Fatalf("exit code %d, want %s", got, args[0])
	}
}

func exitCode(err error) int {
	var exit *exec.ExitError
	switch {
	case err == nil:
		return 0
	case errors.As(err, &exit):
		return exit.ExitCode()
	}
	return -1
}

var figurePattern = regexp.MustCompile(`-?\d+(\.\d+)?(e[-+]\d+)?`)

// figures PATTERN X... checks the numbers that follow a pattern in stdout, to
// three digits. A number given as _ is passed over.
func figures(ts *testscript.TestScript, _ bool, args []string) {
	stdout := ts.ReadFile("stdout")
	place := regexp.MustCompile("(?m)" + args[0]).FindStringIndex(stdout)
	if place == nil {
		ts.Fatalf("no match for %s", args[0])
	}
	found := figurePattern.FindAllString(stdout[place[1]:], len(args)-1)
	if len(found) < len(args)-1 {
		ts.Fatalf("only %v follow", found)
	}
	for i, text := range args[1:] {
		got, _ := strconv.ParseFloat(found[i], 64)
		if want, _ := strconv.ParseFloat(text, 64); text != "_" && !(math.Abs(got/want-1) < 5e-3) {
			ts.Fatalf("figure %d is %v, want %v", i+1, got, want)
		}
	}
}

// holds DIR NAME... checks that a folder holds exactly the named files.
func holds(ts *testscript.TestScript, _ bool, args []string) {
	if got, want := strings.Join(listDir(ts.MkAbs(args[0])), " "), strings.Join(args[1:], " "); got != want {
		ts.Fatalf("%s holds %q, want %q", args[0], got, want)
	}
}

func listDir(dir string) []string {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return []string{err.Error()}
	}
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// replace FILE OLD NEW replaces text in a file. NEW may hold Go escapes.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	replacement, err := strconv.Unquote(`"` + strings.ReplaceAll(args[2], `"`, `\"`) + `"`)
	ts.Check(err)
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), []byte(strings.ReplaceAll(ts.ReadFile(args[0]), args[1], replacement)), 0o666))
}
