package main

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"bigfit/cmd/bigfit/internal/console"
	"bigfit/internal/synth"
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile("../../" + path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// The commands run in order, in one empty folder, as a reader would type them.
func TestReadmeCommands(t *testing.T) { runPage(t, "README.md") }

func TestManualCommands(t *testing.T) {
	for _, page := range []string{"absorbed", "checking", "formulas", "smooths"} {
		t.Run(page, func(t *testing.T) { runPage(t, "docs/"+page+".md") })
	}
}

func runPage(t *testing.T, page string) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no shell")
	}
	w, ran := newWorkspace(t), 0
	for _, block := range shellBlock.FindAllStringSubmatch(readPage(t, page), -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
			if !strings.HasPrefix(line, "bigfit ") {
				continue
			}
			ran++
			if out, err := w.command("sh", "-c", line).CombinedOutput(); err != nil {
				t.Fatalf("%s%v\n%s", line, err, out)
			}
		}
	}
	if ran == 0 {
		t.Error("the page shows no command")
	}
}

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	page := readPage(t, "docs/commands.md")
	a := app{screen: console.New(os.Stdout, os.Stderr)}
	for _, cmd := range a.root().Commands() {
		if cmd.Hidden {
			continue
		}
		if !strings.Contains(page, "bigfit "+cmd.Name()) || !strings.Contains(cmd.Example, "bigfit "+cmd.Name()) {
			t.Errorf("%s is missing from the manual, or has no example", cmd.Name())
		}
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden && !regexp.MustCompile("--"+flag.Name+"[^a-z-]").MatchString(page) {
				t.Errorf("%s --%s is missing from the manual", cmd.Name(), flag.Name)
			}
		})
	}
}

func TestTheStudyPageFindsTheSimulatedRisk(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no shell")
	}
	w, page := newWorkspace(t), readPage(t, "docs/time-series.md")
	var outputs []string
	for _, block := range shellBlock.FindAllStringSubmatch(page, -1) {
		out, err := w.command("sh", "-ec", block[1]).Output()
		if outputs = append(outputs, strings.TrimSpace(string(out))); err != nil {
			t.Fatalf("%s%v", block[1], err)
		}
	}
	var ratio, stdError, low, high float64
	must(fmt.Sscanf(outputs[0][strings.LastIndexByte(outputs[0], '\n')+1:], "10,0,%g,%g,%g,%g", &ratio, &stdError, &low, &high))
	if truth, quoted := math.Exp(10*synth.StudyEffect), fmt.Sprintf("%.4f (%.4f to %.4f)", ratio, low, high); low < 1 || truth < low || truth > high || !strings.Contains(page, quoted) {
		t.Errorf("the rate ratio is %s, which must cover %v and be on the page", quoted, truth)
	}
	report := string(must(os.ReadFile(filepath.Join(w.dir, "pooled.html"))))
	for _, title := range []string{"Effect of pm10, over all lags", "Effect of pm10 at 10, lag by lag", "pm10 at 10 against 0", "city108"} {
		if !strings.Contains(report, title) {
			t.Errorf("the report lacks %q", title)
		}
	}
}

func TestNightlyRecipe(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("no shell")
	}
	w := newWorkspace(t)
	shell := func(args ...string) {
		t.Helper()
		if out, err := w.command("sh", args...).CombinedOutput(); err != nil {
			t.Fatalf("%q: %v\n%s", args, err, out)
		}
	}
	blocks := shellBlock.FindAllStringSubmatch(readPage(t, "docs/nightly.md"), -1)
	setUp, script, repair := blocks[0][1], blocks[1][1], blocks[2][1]
	w.write("nightly.sh", []byte(script))
	shell("-ec", setUp)
	shell("nightly.sh") // a night with no file
	for range 2 {       // the second delivery is a retry
		w.write("incoming/day.csv", []byte("city,time,dow,agecat,death,pm10,o3,temp,dptp\ncity001,4160,Fri,75plus,6,20.5,18,61,50\n"))
		shell("nightly.sh")
	}
	if n := w.json("summary", "model.json").N; n != 50_001 {
		t.Errorf("%d rows after the append, want 50001", n)
	}
	shell("-ec", repair)
	if n := w.json("summary", "model.json").N; n != 50_000 {
		t.Errorf("%d rows after the repair, want 50000", n)
	}
}
