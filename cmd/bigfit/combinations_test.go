package main

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// part is what a feature adds to a Poisson fit of count on x and z.
type part struct {
	outcome, terms, bar string
	flags               string
	subset              string
	grown               string // the store to refit to
}

// feature is a row of the table in docs/combinations.md: a part of a fit, or a command after one.
type feature struct {
	name    string
	called  string // a pattern for its name in a refusal
	rivalry string // features that share one are alternatives
	part
	plain *part // gives the same fit without the feature; nil if nothing does
	inert bool  // it changes how the answer is reached, and not the answer
	after func(pairing, result, []string)
	args  string // of the command
}

var features = []feature{
	{name: "Smooths", called: "smooths", part: part{terms: "+ s(u, k = 6)"}},
	{name: "Random effects", called: "random effects", part: part{terms: "+ (1 | g)"}},
	{name: "Absorbed effects", called: "absorbed effects", part: part{bar: "| a + b"}, plain: &part{terms: "+ a + b"}},
	{name: "Lags", part: part{terms: "+ Lag(p, 2, city)", flags: "--time day"}, plain: &part{terms: "+ earlier", flags: "--time day"}},
	{name: "Ordered factors", part: part{terms: "+ ordered(band)"}, plain: &part{terms: "+ band + I((band - 2)^2)"}},
	{name: "Cox", called: "Cox|cox", rivalry: "family", part: part{outcome: "Surv(time, count > 0)", flags: "--family cox"}},
	{name: "Matched sets", called: "conditional logit|clogit|matched sets", rivalry: "family", part: part{outcome: "case", terms: "+ strata(set)", flags: "--family clogit"}},
	{name: "Negative binomial", rivalry: "family", part: part{flags: "--family negbin"}},
	{name: "Huber", called: "huber", rivalry: "family", part: part{flags: "--family huber"}},
	{name: "Weights", called: "--weights", part: part{flags: "--weights w"}},
	{name: "Offsets", part: part{flags: "--offset o"}, plain: &part{terms: "+ offset(o)"}},
	{name: "Penalty", called: "--lambda", part: part{flags: "--lambda 0.02 --alpha 0.5"}},
	{name: "Dropping separated rows", called: "--separated drop", part: part{terms: "+ none", flags: "--separated drop"}, plain: &part{subset: "none == 0"}},
	{name: "L-BFGS", called: "--finish lbfgs", part: part{flags: "--finish lbfgs"}, plain: &part{}, inert: true},
	{name: "Clustered errors", called: "--cluster", part: part{flags: "--cluster week+shift"}},
	{name: "HC2 or HC3", called: "--se", rivalry: "errors", part: part{flags: "--se hc3"}},
	{name: "Newey-West", called: "--se", rivalry: "errors", part: part{flags: "--se newey-west --bandwidth 2"}},
	{name: "Fits by level", called: "--by", rivalry: "by", part: part{flags: "--by city"}, plain: &part{subset: "city == 0"}},
	{name: "Pooling", called: "--by|--pool", rivalry: "by", part: part{flags: "--by city --pool x"}, plain: &part{subset: "city == 0"}},
	{name: "Refits", rivalry: "refit", part: part{grown: "grown.bf"}, plain: &part{}, inert: true},
	{name: "Changed columns", rivalry: "refit", part: part{grown: "evolved.bf"}, plain: &part{}, inert: true},

	{name: "Errors of predictions", called: "--se|errors and intervals of predictions", rivalry: "command", args: "predict MODEL STORE --se", after: pairing.checkErrors},
	{name: "Residuals", called: "--residuals", rivalry: "command", args: "predict MODEL STORE --residuals deviance", after: pairing.checkResiduals},
	{name: "Effects", rivalry: "command", args: "effect MODEL x --at 1 --reference 0", after: pairing.checkEffect},
	{name: "Comparisons", called: "compare", rivalry: "command", args: "compare SMALLER MODEL --csv", after: pairing.checkComparison},
	{name: "Tests", called: "--tests|compare", rivalry: "command", args: "compare SMALLER MODEL --csv --tests", after: pairing.checkComparison},
	{name: "Evaluation", rivalry: "command", args: "evaluate MODEL STORE --csv", after: pairing.checkEvaluation},
}

func TestEachPairWorksOrIsRefusedAsTheManualSays(t *testing.T) {
	refused, w := readRefusals(t), newWorkspace(t)
	ingestStudy(w)
	alone := map[string]result{}
	for _, f := range features {
		if f.after == nil {
			alone[f.name] = newPairing(t, w, f).mustFit()
		}
	}
	for k, a := range features {
		for _, b := range features[k+1:] {
			refusal := slices.Contains(refused[a.name], b.name)
			if refusal != slices.Contains(refused[b.name], a.name) {
				t.Errorf("the rows of %s and %s disagree", a.name, b.name)
			}
			if a.rivalry != "" && a.rivalry == b.rivalry {
				continue
			}
			t.Run(a.name+" with "+b.name, func(t *testing.T) {
				t.Parallel()
				switch p := newPairing(t, w, a, b); {
				case b.after != nil:
					p.tryCommand(alone[a.name], b, refusal)
				case refusal:
					p.wantRefusal(p.try(p.fitArgs("all.bf")...))
				default:
					got := p.mustFit()
					p.wantNeitherIgnored(got, alone)
					p.wantPlainFit(got)
					p.checkEvaluation(got, []string{"evaluate", got.model, got.store, "--csv"})
				}
			})
		}
	}
}

// readRefusals gives the last column of each row of the table.
func readRefusals(t *testing.T) map[string][]string {
	refused, row := map[string][]string{}, regexp.MustCompile(`(?m)^\| \[?([^]|]+?)(?:\]\S+)? \| .*`+"`"+`.* \|([^|]*)\|$`)
	known := func(name string) bool {
		return slices.ContainsFunc(features, func(f feature) bool { return f.name == name })
	}
	for _, cells := range row.FindAllStringSubmatch(readPage(t, "docs/combinations.md"), -1) {
		refused[cells[1]] = slices.DeleteFunc(strings.Split(strings.TrimSpace(cells[2]), ", "), func(name string) bool { return name == "" })
		for _, name := range append([]string{cells[1]}, refused[cells[1]]...) {
			if !known(name) {
				t.Fatalf("the table has %q, which is not tested", name)
			}
		}
	}
	if len(refused) != len(features) {
		t.Fatalf("the table has %d of the %d features", len(refused), len(features))
	}
	return refused
}

// ingestStudy makes old.bf, and three stores with more rows and levels: all at once, appended,
// and appended with a column renamed. No row in which none is 1 has an event.
func ingestStudy(w workspace) {
	const header, days, cities = "count,case,time,x,z,u,p,earlier,band,none,w,o,g,a,b,city,day,set,week,shift,spare\n", 240, 3
	random := rand.New(rand.NewPCG(5, 0))
	var old, added []byte
	for city := range cities {
		history := []string{"NA", "NA"}
		for day := range days {
			rows, newLevels := &old, 0
			if day >= days*3/4 || city == cities-1 {
				rows, newLevels = &added, 1
			}
			x, u, o, g, a := random.NormFloat64(), float64(random.IntN(12))/11, random.Float64()/2, random.IntN(8+newLevels), random.IntN(5+newLevels)
			isCase, none, at := day%4 == 0, 0, city*days+day
			if isCase {
				x += 0.5
			}
			mean := math.Exp(0.3*x + math.Sin(5*u)/2 + float64(g%3+a%2)/3 + o)
			count := math.Floor(3 * mean * random.ExpFloat64())
			if day%20 == 7 {
				count, none = 0, 1
			}
			history = append(history, fmt.Sprintf("%.2f", random.NormFloat64()))
			*rows = fmt.Appendf(*rows, "%.0f,%t,%.3f,%.3f,%.3f,%.3f,%s,%s,%d,%d,%.2f,%.2f,g%d,a%d,b%d,%d,%d,%d,%d,%d,1\n",
				count, isCase, 0.01+random.ExpFloat64()/mean, x, random.NormFloat64(), u, history[day+2], history[day], 1+random.IntN(3), none,
				0.5+random.Float64(), o, g, a, random.IntN(3), city, at, at/4, at/8, at/4%23)
		}
	}
	w.write("old.csv", slices.Concat([]byte(header), old))
	w.write("added.csv", slices.Concat([]byte(header), added))
	w.write("renamed.csv", slices.Concat([]byte(strings.Replace(header, "spare", "extra", 1)), added))
	w.run("ingest", "old.csv", "added.csv", "-o", "all.bf")
	for _, store := range []string{"old.bf", "grown.bf", "evolved.bf"} {
		w.run("ingest", "old.csv", "-o", store)
	}
	w.run("ingest", "added.csv", "-o", "grown.bf", "--append")
	w.run("ingest", "renamed.csv", "-o", "evolved.bf", "--append", "--evolve")
}

// pairing runs some features together.
type pairing struct {
	workspace
	features []feature
}

func newPairing(t *testing.T, w workspace, chosen ...feature) pairing {
	w.t = t
	return pairing{w, chosen}
}

func (p pairing) has(name string) bool {
	return slices.ContainsFunc(p.features, func(f feature) bool { return f.name == name })
}

func (p pairing) fitArgs(store string) []string {
	outcome, terms, bar, flags := "count", "x + z", "", []string{"--json"}
	for _, f := range p.features {
		if f.outcome != "" {
			outcome = f.outcome
		}
		if f.subset != "" {
			flags = append(flags, "--subset", f.subset)
		}
		terms, bar, flags = terms+f.terms, bar+f.bar, append(flags, strings.Fields(f.flags)...)
	}
	if !slices.Contains(flags, "--family") {
		flags = append(flags, "--family", "poisson")
	}
	if slices.Contains(flags, "lbfgs") && !p.has("Penalty") {
		flags = append(flags, "--se-for", "x")
	}
	return append([]string{"fit", store, outcome + " ~ " + terms + bar}, flags...)
}

// result is a fit: of the first level, if there are several.
type result struct {
	printed      // with only the coefficient of x
	model, store string
	deviance     float64 // of all levels
}

func (p pairing) mustFit() result {
	p.t.Helper()
	r := result{model: p.t.TempDir() + "/model.json", store: "all.bf"}
	for _, f := range p.features {
		if f.grown != "" {
			r.store = f.grown
		}
	}
	var out []byte
	if r.store == "all.bf" {
		out = p.run(append(p.fitArgs(r.store), "-o", r.model)...)
	} else {
		p.run(append(p.fitArgs("old.bf"), "-o", r.model)...)
		out = p.run("refit", r.model, r.store, "--json")
	}
	var whole struct {
		printed
		Levels []struct{ Fit printed }
		Pooled struct{ Levels int }
	}
	must(0, json.Unmarshal(out, &whole))
	if r.printed, r.deviance = whole.printed, whole.Deviance; whole.Levels != nil {
		r.printed, r.deviance = whole.Levels[0].Fit, 0
		for _, level := range whole.Levels {
			r.deviance += level.Fit.Deviance
		}
	}
	if p.has("Pooling") && whole.Pooled.Levels != 3 {
		p.t.Errorf("%d of the 3 levels were pooled", whole.Pooled.Levels)
	}
	for r.Coefficients[0].Name != "x" {
		r.Coefficients = r.Coefficients[1:]
	}
	r.Coefficients = r.Coefficients[:1]
	return r
}

func (p pairing) wantNeitherIgnored(got result, alone map[string]result) {
	for k, f := range p.features {
		other := alone[p.features[1-k].name]
		x, without := got.Coefficients[0], other.Coefficients[0]
		if !f.inert && math.Abs(x.Estimate-without.Estimate)+math.Abs(x.StdError-without.StdError) < 1e-6 {
			p.t.Errorf("%s made no difference to %+v", f.name, x)
		}
	}
}

// wantPlainFit holds a fit to the one that has each feature written out by hand, where it can be.
func (p pairing) wantPlainFit(got result) {
	plain, rewritten := newPairing(p.t, p.workspace, slices.Clone(p.features)...), false
	for k, f := range plain.features {
		switch {
		case f.name == "Dropping separated rows" && p.has("Huber"): // which has none
			plain.features[k], rewritten = feature{part: part{terms: f.terms}}, true
		case f.plain != nil:
			plain.features[k], rewritten = feature{part: *f.plain}, true
		}
	}
	if !rewritten {
		return
	}
	want := plain.mustFit()
	if p.has("Absorbed effects") && !p.has("Clustered errors") && !p.has("Newey-West") {
		want.Coefficients[0].StdError = got.Coefficients[0].StdError // fixest's differ from glm's
	}
	compareFits(p.t, got.printed, want.printed)
}

func (p pairing) try(args ...string) (code int, message string) {
	var stderr bytes.Buffer
	cmd := p.command("bigfit", args...)
	cmd.Stderr = &stderr
	return exitCode(cmd.Run()), stderr.String()
}

func (p pairing) wantRefusal(code int, message string) {
	want := exitUsage
	if p.has("Errors of predictions") && !p.has("Absorbed effects") {
		want = exitFailure
	}
	if code != want || !strings.Contains(message, "\n  ") {
		p.t.Fatalf("exit code %d, want %d and some advice: %s", code, want, message)
	}
	for _, f := range p.features {
		if f.called == "" || !regexp.MustCompile(f.called).MatchString(message) {
			p.t.Errorf("the refusal does not name %s: %s", f.name, message)
		}
	}
}

func (p pairing) tryCommand(fit result, command feature, refusal bool) {
	args := strings.Fields(command.args)
	for k, word := range args {
		switch word {
		case "MODEL":
			args[k] = fit.model
		case "STORE":
			args[k] = fit.store
		case "SMALLER":
			args[k] = p.t.TempDir() + "/smaller.json"
			smaller := p.fitArgs(fit.store)
			smaller[2] = strings.Replace(smaller[2], " + z", "", 1)
			p.run(append(smaller, "-o", args[k])...)
		}
	}
	if refusal {
		p.wantRefusal(p.try(args...))
	} else {
		command.after(p, fit, args)
	}
}

// column runs a command, and returns the numbers in one column of its CSV.
func (p pairing) column(name string, args []string) (values []float64) {
	records := must(csv.NewReader(bytes.NewReader(p.run(args...))).ReadAll())
	for _, record := range records[1:] {
		if value, err := strconv.ParseFloat(record[slices.Index(records[0], name)], 64); err == nil {
			values = append(values, value)
		}
	}
	if values == nil {
		p.t.Fatalf("%q gives no %s", args, name)
	}
	return values
}

func (p pairing) wantNear(what string, got, want float64) {
	if !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
		p.t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func (p pairing) checkErrors(fit result, args []string) {
	if errors := p.column("std.error", args); int64(len(errors)) < fit.N || slices.Min(errors) <= 0 {
		p.t.Errorf("%d errors from %v up, for %d rows", len(errors), slices.Min(errors), fit.N)
	}
}

func (p pairing) checkResiduals(fit result, args []string) {
	var sum float64
	for _, residual := range p.column("residual", args) {
		sum += residual * residual
	}
	p.wantNear("the sum of squared residuals", sum, fit.deviance)
}

func (p pairing) checkEffect(fit result, args []string) {
	if p.has("Pooling") {
		args = append(args, "--each")
	}
	p.wantNear("the effect", p.column("estimate", args)[0], fit.Coefficients[0].Estimate)
	if !p.has("Penalty") {
		p.wantNear("its error", p.column("std.error", args)[0], fit.Coefficients[0].StdError)
	}
}

func (p pairing) checkComparison(fit result, args []string) {
	p.wantNear("the deviance", p.column("deviance", args)[1], fit.deviance)
	if p.has("Tests") && p.column("statistic", args)[0] <= 0 {
		p.t.Error("the larger model fits no better")
	}
}

func (p pairing) checkEvaluation(fit result, args []string) {
	p.wantNear("the deviance of the fitted rows", p.column("deviance", args)[0], fit.deviance)
}
