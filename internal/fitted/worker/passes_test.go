package worker

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/formula"
	"bigfit/internal/remote"
)

func model(text string, options engine.Options) fitted.Request {
	return fitted.Request{Spec: formula.Spec{Formula: text}, Options: options}
}

func with(request fitted.Request, change func(*fitted.Request)) fitted.Request {
	change(&request)
	return request
}

const structured = "count ~ city + city:ns(z, df = 3) + x + site"

var models = []struct {
	name    string
	request fitted.Request
	local   string // what the note must name
}{
	{"linear, with rows left out", with(model("y ~ x + gap + site", engine.Options{}), func(r *fitted.Request) { r.Spec.Weights, r.Spec.Subset = "w", "z > 0.1" }), ""},
	{"logistic of signs", model("sign ~ x + poly(z, 3) + log(size)", engine.Options{Family: engine.Binomial, SE: engine.HC1Errors}), ""},
	{"structured", model(structured, engine.Options{Family: engine.Poisson, SE: engine.RobustErrors}), ""},
	{"dense leverages", model("y ~ x + site", engine.Options{SE: engine.HC2Errors}), ""},
	{"structured leverages", model(structured, engine.Options{Family: engine.Poisson, SE: engine.HC3Errors}), ""},
	{"near and exact collinearity", model("y ~ stamp + I(stamp^2) + x + I(2 * x) + site + I(site == 's3')", engine.Options{SE: engine.HC3Errors}), ""},
	{"a shape", model("count ~ x + z", engine.Options{Family: engine.NegativeBinomial}), ""},
	{"a shape with no finish", model("count ~ x", engine.Options{Family: engine.NegativeBinomial, Finish: engine.NoFinish, Descent: engine.Descent{Passes: new(0.01)}}), ""},
	{"an offset", model("count ~ x + offset(log(size))", engine.Options{Family: engine.Poisson}), ""},
	{"several peaks", model("size ~ x + z", engine.Options{Link: "inverse"}), ""},
	{"a boundary", model("hit ~ x", engine.Options{Family: engine.Binomial, Link: "log"}), ""},
	{"separated", model("rare ~ x + site", engine.Options{Family: engine.Binomial}), ""},
	{"lbfgs", with(model(structured, engine.Options{Family: engine.Poisson, Finish: engine.LBFGS}), func(r *fitted.Request) { r.SEFor = []string{"x"} }), ""},
	{"a path", model("y ~ x + z + site", engine.Options{Penalty: engine.Penalty{Lambda: []float64{0.1, 0.01}, Alpha: 0.5}}), ""},
	{"no finish", model("hit ~ x + z", engine.Options{Family: engine.Binomial, Finish: engine.NoFinish}), ""},
	{"a factor that could be absorbed", model("y ~ x + id", engine.Options{}), ""},
	{"smooths", model("count ~ s(z) + te(x, life, k = 3) + site", engine.Options{Family: engine.Poisson}), ""},
	{"random effects", model("y ~ x + (1 | id) + (1 | city)", engine.Options{}), ""},
	{"dropped rows", model("rare ~ x + site", engine.Options{Family: engine.Binomial, Separated: engine.DropSeparated}), "separated rows"},
	{"huber", model("y ~ x", engine.Options{Family: engine.Huber}), "Huber's median"},
	{"clusters", with(model("y ~ x", engine.Options{}), func(r *fitted.Request) { r.Spec.Cluster = "city" }), "clustered errors"},
	{"newey-west", model("y ~ x", engine.Options{SE: engine.NeweyWestErrors, Bandwidth: new(2)}), "Newey-West"},
	{"cox", model("Surv(life, hit) ~ x", engine.Options{}), "Cox"},
	{"matched sets", model("hit ~ x + strata(set)", engine.Options{Family: engine.ConditionalLogit}), "matched sets"},
	{"absorbed", model("y ~ x | id + city", engine.Options{}), "absorbed"},
	{"lags", model("y ~ Lag(x, 1)", engine.Options{}), "lagged"},
}

// exactPasses leaves out the set-up and the updates, which are always made here.
func exactPasses(m *fitted.Model) (passes float64) {
	for _, stage := range m.Result.Stages {
		if !slices.Contains([]string{"formula", "implicit updates", "checking k"}, stage.Name) {
			passes += stage.Passes
		}
	}
	if m.Formula.Penalised() {
		passes-- // the survey of its columns
	}
	if m.Options.SE != "" && m.Options.SE != engine.NeweyWestErrors {
		passes = math.Floor(passes) // a sandwich reads on until each column has been met in a few rows
	}
	return passes
}

func TestClusterGivesTheSameBits(t *testing.T) {
	table := open(t, newStore(t, storeRows))
	for k, c := range models {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			cluster := newCluster(k % 2)
			here, there := fittedtest.Must(fit(t, table, c.request, nil)), fittedtest.Must(fit(t, table, c.request, cluster.target()))
			if c.local != "" {
				last := len(there.Notes) - 1
				if last < 0 || !strings.Contains(there.Notes[last], c.local) {
					t.Fatalf("no note names %q: %q", c.local, there.Notes)
				}
				there.Notes = there.Notes[:last]
			}
			if fileOf(t, here) != fileOf(t, there) {
				t.Errorf("the models differ: %v and %v", here.Result.Coefficients[:1], there.Result.Coefficients[:1])
			}
			if away, all := float64(cluster.rows)/storeRows, exactPasses(there); (away > all-0.01) != (c.local == "") || all < 1 {
				t.Errorf("%v of %v passes went to the cluster, and the note names %q", away, all, c.local)
			}
			if cluster.open {
				t.Error("the cluster was not left")
			}
		})
	}
}

// A task of several runs must empty its sum between them.
func TestAnyNumberOfWorkersGivesTheSameBits(t *testing.T) {
	table, request := open(t, newStore(t, 3*storeRows)), model("count ~ x + gap", engine.Options{Family: engine.NegativeBinomial, SE: engine.RobustErrors})
	want := fileOf(t, fittedtest.Must(fit(t, table, request, nil)))
	for _, slots := range []int{1, 2, 50} {
		cluster := newCluster(slots)
		if fileOf(t, fittedtest.Must(fit(t, table, request, cluster.target()))) != want {
			t.Errorf("%d workers gave another model", slots)
		}
	}
}

func TestRefitOnACluster(t *testing.T) {
	for _, request := range []fitted.Request{model("y ~ x + gap + city", engine.Options{}), model(structured, engine.Options{Family: engine.Poisson})} {
		path := newStore(t, 40_000)
		first := fittedtest.Must(fit(t, open(t, path), request, nil))
		ingestInto(t, path, simulated(40_000, 80_000), ingest.Options{Append: true})
		for _, options := range []fitted.RefitOptions{{}, {Refreeze: true}} {
			cluster := newCluster(2)
			refit := func(target *remote.Target) string {
				next, _, err := first.With(fitted.Resources{Cluster: target}).Refit(t.Context(), open(t, path), "data.bf", options)
				return fileOf(t, fittedtest.Must(next, err))
			}
			if refit(nil) != refit(cluster.target()) || cluster.rows == 0 {
				t.Errorf("%s, %+v: the refits differ, or the cluster read %d rows", request.Spec.Formula, options, cluster.rows)
			}
		}
	}
}

func TestAFitIsPinnedToItsTable(t *testing.T) {
	path, request := newStore(t, 40_000), model("hit ~ x + w + gap", engine.Options{Family: engine.Binomial})
	table, cluster := open(t, path), newCluster(1)
	cluster.before = func(*remote.Task) { // new levels, other statistics, and then a new column
		next := 50_000 + 100*len(cluster.tasks) - len(cluster.queue)
		text := strings.ReplaceAll(string(simulated(next, next+50)), "\n", ",1\n")
		ingestInto(t, path, []byte(strings.Replace(text, ",1\n", ",extra\n", 1)), ingest.Options{Append: true, Evolve: true})
	}
	there := fittedtest.Must(fit(t, table, request, cluster.target()))
	if fileOf(t, there) != fileOf(t, fittedtest.Must(fit(t, table, request, nil))) || len(open(t, path).Appends()) < 4 {
		t.Error("appends during the fit changed it, or there were none")
	}
}

func TestAFaultInTheRowsIsTheLocalError(t *testing.T) {
	path := newStore(t, storeRows)
	text := strings.Split(string(simulated(storeRows, storeRows+1)), ",")
	text[len(text)-6] = "-3" // a count
	ingestInto(t, path, []byte(strings.Join(text, ",")), ingest.Options{Append: true})
	request := model("count ~ x", engine.Options{Family: engine.Poisson, Descent: engine.Descent{Passes: new(0.0)}})
	cluster := newCluster(2)
	_, here := fit(t, open(t, path), request, nil)
	_, there := fit(t, open(t, path), request, cluster.target())
	if outcome, is := errors.AsType[*design.OutcomeError](there); !is || outcome.Row != storeRows || here.Error() != there.Error() || cluster.rows == 0 {
		t.Errorf("here: %v\nthere, after %d rows: %v", here, cluster.rows, there)
	}
}

func TestALongSetUpIsNoted(t *testing.T) {
	var notes []string
	target := newCluster(2).target()
	target.Note = func(note string) { notes = append(notes, note) }
	fittedtest.Must(fit(t, open(t, newStore(t, 50_000)), model("y ~ ns(x, df = 3)", engine.Options{}), target))
	if len(notes) != 2 || !strings.Contains(notes[1], "of the 3.4 passes were made here") {
		t.Error(notes)
	}
}

func TestProgressIsTheSame(t *testing.T) {
	table := open(t, newStore(t, storeRows))
	reports := func(target *remote.Target) (all []any) {
		options := engine.Options{Family: engine.Binomial, Progress: func(step string, done, total int64) { all = append(all, step, done, total) }}
		fittedtest.Must(fit(t, table, model("hit ~ x", options), target))
		return all
	}
	if here, there := reports(nil), reports(newCluster(3).target()); !slices.Equal(here, there) || len(here) == 0 {
		t.Errorf("here: %v\nthere: %v", here, there)
	}
}
