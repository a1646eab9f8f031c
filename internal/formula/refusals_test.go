package formula

import (
	"errors"
	"fmt"
	"math"
	"runtime"
	"strings"
	"testing"

	"bigfit/internal/text/usage"
)

func wantError(t *testing.T, err error, isUsage bool, parts ...string) {
	t.Helper()
	if err == nil {
		t.Errorf("no error; want one with %q", parts)
		return
	}
	if errors.Is(err, usage.Err) != isUsage {
		t.Errorf("usage error is %v for: %v", !isUsage, err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("want %q in: %v", part, err)
		}
	}
}

func TestMistakesInTheFormulaAreUsageErrors(t *testing.T) {
	table := newTable(t, 64, goldenData(t)...)
	for formula, want := range map[string]string{
		"":                                   "is empty",
		"y + x":                              "expected an outcome",
		"~ x":                                "expected an outcome",
		"y ~ x ~ z":                          "one ~",
		"y ~ x + flga":                       "\"flga\"\n  y ~ x + flga\n          ^\n  Did you mean flag?",
		"y ~ `Net Sales`":                    "Did you mean `net sales`?",
		"y ~ nothing":                        "The first of the 18 columns are y, x",
		"y ~ lgo(x)":                         "Did you mean log()?",
		"y ~ rcs(x)":                         "ns(x, df = 4)",
		"y ~ rms::ns(x)":                     `package "rms"`,
		"y ~ x | a | x":                      "instrumental variables",
		"y ~ 1 | a | x ~ y":                  "instrumental variables",
		"y ~ x | a * x":                      "a * x cannot be absorbed",
		"y ~ x | a + offset(x)":              "offset(x) cannot be absorbed",
		"y ~ x | a[x + y]":                   "is not a slope",
		"y ~ x | x[a]":                       "a number is needed",
		"y ~ x | a[[x]":                      "never closed",
		"y ~ a[x]":                           "indexing with [",
		"Surv(y) ~ x | a":                    "do not combine with a Cox model",
		"y ~ i(a, ref = 'none')":             `the level "none"`,
		"y ~ i(a, bin = 2)":                  "bin of i() is not supported",
		"y ~ log(i(a))":                      "only as a term",
		"y ~ x || a":                         "(1 | g) for a random effect",
		"y ~ x + 2":                          "the constant 2 is not a term",
		"y ~ 1/x":                            "I(1/x)",
		"y ~ x^0.5":                          "whole number",
		"y ~ 0":                              "no coefficients",
		"y ~ x:offset(z)":                    "cannot be part of an interaction",
		"y ~ log(ns(x, 2))":                  "ns() is supported only as a term",
		"y ~ cbind(x, z)":                    "left side",
		"cbind(k) ~ x":                       "two counts",
		"y ~ strata(a)":                      "Cox",
		"y ~ log(a)":                         `column "a" holds text`,
		"y ~ log()":                          "needs its argument x",
		"y ~ sqrt(x, 2)":                     "too many arguments",
		"y ~ ns(x, dof = 3)":                 `no argument "dof"`,
		"y ~ ns(x, df = z)":                  "must be one number",
		"y ~ ns(x, df = 1e9)":                "from 1 to 5000",
		"y ~ ns(x, knots = 100)":             "outside the boundary",
		"y ~ ns(pmin(x, 0), df = 4)":         "equals the upper boundary",
		"y ~ poly(x, z, degree = 2)":         "several variables",
		"y ~ poly(x, coefs = 1)":             "coefs of poly() is not supported",
		"y ~ poly(x, simple = cluster(a))":   "cluster() is supported only",
		"y ~ relevel(ordered(k), 2)":         "break the order",
		"y ~ I(ordered(k) > 99)":             "has no level 99",
		"y ~ s(x, by = ordered(k))":          "ordered factor",
		"y ~ factor(k, labels = 1:2)":        "2 labels for 5 levels",
		`y ~ relevel(gm, "west")`:            `Did you mean "West"?`,
		"y ~ relevel(k, 2)":                  "relevel(factor(k)",
		"y ~ cut(x, c(1, 1, 2))":             "all differ",
		"y ~ cut(x, 1:1e9)":                  "limit",
		"y ~ I(k == c(1, 2))":                "%in%",
		"y ~ I(flag && bit)":                 "Write & instead",
		"y ~ I(m - mean(m))":                 "na.rm = TRUE",
		"y ~ max(x, 0)":                      "pmax()",
		`y ~ I(day > "yesterday")`:           "is not a date",
		"y ~ I(stamp - day)":                 "difftime",
		"y ~ month(x)":                       "needs a date",
		"Surv(z, b) ~ x":                     `b == "dead"`,
		`Surv(z, bit, type = "left") ~ x`:    "only right censoring",
		"Surv(z, bit) ~ x * strata(a, b)":    "several variables",
		"y ~ bs(x, 9):bs(z, 9):poly(k, 400)": "from 1 to 100",
	} {
		wantError(t, fitError(t, Spec{Formula: formula}, table), true, want)
	}
	for spec, want := range map[*Spec]string{
		{Subset: "a = 1"}:     "subset: unexpected =",
		{Subset: "x"}:         "subset: expected a condition",
		{Weights: "bgi"}:      "weights: no column is named \"bgi\"\n  bgi\n  ^\n  Did you mean big?",
		{Weights: "net sale"}: "Did you mean `net sales`?",
		{Cluster: "nope"}:     "cluster: no column",
	} {
		spec.Formula = "y ~ x"
		wantError(t, fitError(t, *spec, table), true, want)
	}
}

func TestBadValuesNameColumnValueAndRow(t *testing.T) {
	table := newTable(t, 2,
		numbers("y", 1, 2, 3, 4, 5), numbers("x", 1, 2, 3, 0, -2), numbers("wild", 1, 2, math.Inf(1), 4, 5),
		numbers("huge", 1, 1e200, 1, 1, 1), numbers("huger", 1, 1e201, 1, 1, 1), numbers("none", na, na, na, na, na),
		texts("one", "a", "a", "a", "a", ""), texts("three", "a", "b", "c", "a", "b"))
	for spec, want := range map[*Spec]string{
		{Formula: "y ~ offset(log(x))"}:            `row 4: log(x) is -Inf, where column "x" is 0`,
		{Formula: "y ~ sqrt(x)"}:                   `row 5: sqrt(x) is NaN, where column "x" is -2`,
		{Formula: "y ~ I(sqrt(x) > 1)"}:            `row 5: sqrt(x) > 1 is NaN`,
		{Formula: "y ~ cut(sqrt(x), c(-1, 1, 9))"}: `row 5: cut(`,
		{Formula: "y ~ ns(log(x), 2)"}:             `row 4: log(x) is -Inf`,
		{Formula: "y ~ wild"}:                      `row 3: column "wild" is Inf`,
		{Formula: "wild ~ x"}:                      `row 3: column "wild" is Inf`,
		{Formula: "y ~ huge:huger"}:                "row 2: the term huge:huger is not a finite number",
		{Formula: "y ~ huge:huger:three"}:          "row 2: the term huge:huger:three is not a finite number",
		{Formula: "y ~ 1", Weights: "x"}:           "row 5: column \"x\" is -2\n  A weight cannot be negative",
		{Formula: "cbind(y, x) ~ 1"}:               `row 5: column "x" is -2`,
		{Formula: "Surv(x, y, y > 0) ~ three"}:     "row 1: column \"y\" is 1\n  The stop time must be after the start time, but column \"x\" is 1",
		{Formula: "Surv(y, x) ~ three"}:            `row 2: column "x" is 2`,
		{Formula: "y ~ one"}:                       `column "one" has only one level, "a"`,
		{Formula: "y ~ three", Subset: "x == 1"}:   `column "three" has only one level`,
		{Formula: "y ~ three", Subset: "x > 9"}:    "5 rows are outside the subset",
		{Formula: "three ~ x"}:                     `column "three", has 3 levels`,
		{Formula: "one ~ x"}:                       `is "a" in every row`,
		{Formula: "y ~ ns(none, 3)"}:               `column "none" has no value`,
		{Formula: "y ~ poly(x, 5)"}:                "less than the number of distinct values",
	} {
		wantError(t, fitError(t, *spec, table), false, want)
	}
}

func TestBadValuesInRowsThatAreLeftOutDoNoHarm(t *testing.T) {
	table := newTable(t, 64, numbers("y", 1, 2, na, 4, 5), numbers("x", 1, 2, 0, -1, 0), numbers("w", 1, 2, -1, 0, 1), numbers("keep", 1, 1, 1, 1, na))
	z := freeze(t, Spec{Formula: "y ~ log(x)", Weights: "w", Subset: "keep == 1"}, table)
	e := expand(t, z.FitSource, table)
	equal(t, "rows", e.rows, 0, 1)
	equal(t, "left out", []int64{e.LeftOut.Subset, e.LeftOut.Missing, e.LeftOut.ZeroWeight}, 1, 1, 1)
}

func TestStrayWords(t *testing.T) {
	reading := generate(100, func(i int) string { return fmt.Sprint(1 + i%3) })
	reading[41] = "offline"
	table := newTable(t, 64, numbers("y", generate(100, func(i int) float64 { return float64(i) })...), texts("reading", reading...),
		texts("children", generate(100, func(i int) string { return []string{"0", "1", "2", "3+"}[i%4] })...),
		texts("branch", generate(100, func(i int) string { return []string{"42", "042", "7"}[i%3] })...))
	for _, formula := range []string{"y ~ reading", "reading ~ y", "y ~ .", "y ~ log(reading)", "y ~ I(reading == 1)", "y ~ as.numeric(reading)"} {
		wantError(t, fitError(t, Spec{Formula: formula}, table), false, `data.csv:43: column "reading": "offline"`, "--na", "factor(reading)", "--type")
	}
	var notes []string
	z, _, err := tryFreeze(Spec{Formula: "y ~ factor(reading) + children + branch + as.numeric(branch)"}, table,
		Options{Note: func(note string) { notes = append(notes, note) }})
	check(t, err)
	equal(t, "names", names(z)[1:], "factor(reading)2", "factor(reading)3", "factor(reading)offline",
		"children1", "children2", "children3+", "branch42", "branch7", "as.numeric(branch)")
	equal(t, "codes as numbers", expand(t, z.FitSource, table).x[9][:3], 42, 42, 7)
	if len(notes) != 2 || !strings.Contains(notes[0], `"children" mixes`) || !strings.Contains(notes[1], `"branch" holds codes`) {
		t.Errorf("notes: %q", notes)
	}
}

func TestSharedAndEmptyNames(t *testing.T) {
	table := newTable(t, 64, numbers("", 1, 2), numbers("y", 1, 2), numbers("x", 3, 5), numbers("h", 1, 2), numbers("h", 3, 4))
	wantError(t, fitError(t, Spec{Formula: "y ~ h"}, table), true, `more than one column is named "h"`)
	check(t, fitError(t, Spec{Formula: "y ~ x"}, table))
	table = newTable(t, 64, numbers("", 1, 2), numbers("y", 1, 2), numbers("x", 3, 5))
	equal(t, "names", names(freeze(t, Spec{Formula: "y ~ ."}, table)), "(Intercept)", "x")
}

func TestHugeFormulasAreRefusedInLittleMemory(t *testing.T) {
	columns := generate(60, func(j int) column {
		return numbers(fmt.Sprint("x", j), generate(2000, func(i int) float64 { return float64(i) })...)
	})
	table := newTable(t, 2000, columns...)
	for formula, want := range map[string]string{
		"x0 ~ factor(x1):factor(x2):factor(x3)":              "8000000000 coefficients",
		"x0 ~ .^40":                                          "limit of 200000 terms",
		"x0 ~ poly(x1, 20):poly(x2, 20):poly(x3, 20)":        "8000 non-zero values",
		"x0 ~ " + strings.Repeat("(", 5000) + "x1":           "100 levels deep",
		"x0 ~ I(x1" + strings.Repeat("+x1", 5000) + ")":      "1000 operators deep",
		"x0 ~ x1" + strings.Repeat(":x1", 5000):              "1000 operators deep",
		"x0 ~ pmax(x1" + strings.Repeat(",-x1", 40000) + ")": "30000 operations",
		"x0 ~ x1" + strings.Repeat(" + x1", 300_000):         "past the limit of 1048576",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		wantError(t, fitError(t, Spec{Formula: formula}, table), true, want)
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 200<<20 {
			t.Errorf("%.30s allocated %d MiB", formula, (after.TotalAlloc-before.TotalAlloc)>>20)
		}
	}
}

func TestAnIDIsRefusedAsAFactor(t *testing.T) {
	padding := strings.Repeat("x", 1000)
	const rows = freeLevelBytes/1000 + 1000
	table := newTable(t, 1024, numbers("y", make([]float64, rows)...),
		texts("id", generate(rows, func(i int) string { return fmt.Sprint(padding, i) })...))
	f, err := Parse(Spec{Formula: "y ~ id"})
	if err == nil {
		_, _, err = f.Freeze(t.Context(), table, Options{Budget: 32 << 20})
	}
	wantError(t, err, false, `column "id" has too many levels for the budget`, "y ~ x | id", "--memory 89MiB")
	if z, _, err := f.Freeze(t.Context(), table, Options{Budget: 89 << 20}); err != nil || z.P() != rows {
		t.Errorf("with that budget: %v", err)
	}
}

func TestPredictRefusesWhatTheFitNeverSaw(t *testing.T) {
	z := freeze(t, Spec{Formula: "y ~ x + colour"}, newTable(t, 64, numbers("y", 1, 2), numbers("x", 1, 2), texts("colour", "red", "blue")))
	for want, table := range map[string]*Table{
		`row 2: column "colour" is "magenta"`:      newTable(t, 64, numbers("x", 1, 2), texts("colour", "red", "magenta")),
		"If it is the column color":                newTable(t, 64, numbers("x", 1), texts("color", "red")),
		`data.csv:3: column "x": "?" is not a num`: newTable(t, 64, texts("x", "1", "?"), texts("colour", "red", "red")),
		`--type "colour=text"`:                     newTable(t, 64, numbers("x", 1), numbers("colour", 1)),
	} {
		src, err := z.PredictSource(t.Context(), table, Coverage{})
		if err == nil {
			_, err = tryExpand(t, src)
		}
		wantError(t, err, false, want)
	}
}
