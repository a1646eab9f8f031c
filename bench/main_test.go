package main

import (
	"strings"
	"testing"
)

func run(args ...string) (string, error) {
	var out strings.Builder
	cmd := rootCommand()
	cmd.SetArgs(args)
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	err := cmd.Execute()
	return out.String(), err
}

func TestGenerateWritesTheRowsAskedFor(t *testing.T) {
	for command, lines := range map[string]int{
		"paper --rows 5 --cols 3": 6, "dense --rows 5": 6, "survival --rows 5": 6, "wide --rows 5 --cols 100": 5,
		"trips --rows 5": 6, "nmmaps --rows 5000": 5001, "nmmaps --later 2": 649,
	} {
		out, err := run(strings.Fields("generate " + command)...)
		if got := strings.Count(out, "\n"); err != nil || got != lines {
			t.Errorf("%s: %d lines and error %v, want %d lines", command, got, err, lines)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for command, want := range map[string]string{
		"generate sparse":          `no shape "sparse"`,
		"generate dense --rows -1": "negative",
		"generate nmmaps --cols 4": "no --cols",
		"generate wide --later 1":  "--later is for nmmaps",
		"compare sped":             `no section "sped"`,
		"experiments --scale 0":    "--scale",
		"compare --docs nowhere":   "root of the repository",
	} {
		if _, err := run(strings.Fields(command)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", command, err, want)
		}
	}
}

func TestExperimentsAreSeeded(t *testing.T) {
	table := func() string {
		out, err := run("experiments", "variance", "averaging", "--scale", "0.01")
		if err != nil {
			t.Fatal(err)
		}
		var rows []string
		for line := range strings.Lines(out) {
			if strings.HasPrefix(line, "|") {
				rows = append(rows, line)
			}
		}
		return strings.Join(rows, "")
	}
	if first, second := table(), table(); first == "" || first != second {
		t.Errorf("two runs gave\n%s\nand\n%s", first, second)
	}
}
