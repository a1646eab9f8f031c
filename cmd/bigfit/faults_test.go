package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// hardCase is some commands, and the CSV that R gives for the last. The make.R in its
// folder says how each was made.
type hardCase struct {
	Run        [][]string
	Table      map[string][]any // by column; nil where there must be no figure
	Says       []string
	N          int64
	Deviance   float64
	EachFinish bool `json:"each_finish"`

	folder string
}

func TestHardCasesAgreeWithR(t *testing.T) { checkCases(t, "testdata/faults") }

func TestAbsorbedEffectsAgreeWithFixest(t *testing.T) { checkCases(t, "testdata/absorbed") }

func TestLagsMatchedSetsAndPoolsAgreeWithR(t *testing.T) { checkCases(t, "testdata/study") }

func TestEvaluationsAndComparisonsAgreeWithR(t *testing.T) { checkCases(t, "testdata/after") }

func checkCases(t *testing.T, folder string) {
	var cases map[string]hardCase
	if err := json.Unmarshal(must(os.ReadFile(folder+"/answers.json")), &cases); err != nil {
		t.Fatal(err)
	}
	for name, c := range cases {
		c.folder = folder
		t.Run(name, func(t *testing.T) { c.check(t) })
		if c.EachFinish {
			t.Run(name+" by lbfgs", func(t *testing.T) {
				flags := []string{"--finish", "lbfgs"}
				for k, se := range c.Table["std.error"] {
					if se != nil {
						flags = append(flags, "--se-for", c.Table["term"][k].(string))
					}
				}
				c.check(t, flags...)
			})
		}
	}
}

func (c hardCase) check(t *testing.T, fitFlags ...string) {
	t.Parallel()
	w := newWorkspace(t)
	if err := os.CopyFS(w.dir, os.DirFS(c.folder)); err != nil {
		t.Fatal(err)
	}
	var out []byte
	var said bytes.Buffer
	for _, args := range c.Run {
		if args[0] == "fit" {
			args = slices.Concat(args, fitFlags)
		}
		cmd := w.command("bigfit", args...)
		cmd.Stderr = &said
		var err error
		if out, err = cmd.Output(); err != nil {
			t.Fatalf("%q: %v\n%s", args, err, &said)
		}
	}
	for _, words := range c.Says {
		if !strings.Contains(said.String(), words) {
			t.Errorf("it does not say %q, but:\n%s", words, &said)
		}
	}
	if fit := w.json("summary", "m.json"); c.N != 0 && fit.N != c.N || c.Deviance != 0 && math.Abs(fit.Deviance/c.Deviance-1) > 1e-6 {
		t.Errorf("%d rows have the deviance %v, and R's %d have %v", fit.N, fit.Deviance, c.N, c.Deviance)
	}
	c.compare(t, must(csv.NewReader(bytes.NewReader(out)).ReadAll()))
}

func (c hardCase) compare(t *testing.T, lines [][]string) {
	for heading, column := range c.Table {
		for k := 0; k < len(column) && heading != "term"; k++ {
			row := k + 1
			if terms := c.Table["term"]; terms != nil {
				row = slices.IndexFunc(lines, func(line []string) bool { return line[0] == terms[k] })
			}
			if row < 0 {
				t.Fatalf("there is no row for %v", c.Table["term"][k])
			}
			text := lines[row][slices.Index(lines[0], heading)]
			got, err := strconv.ParseFloat(text, 64)
			if want, wanted := column[k].(float64); wanted != (err == nil) || wanted && !(math.Abs(got-want) <= 1e-4*math.Abs(want)) {
				t.Errorf("%s of %s is %s, and R's is %v", heading, lines[row][0], text, column[k])
			}
		}
	}
}
