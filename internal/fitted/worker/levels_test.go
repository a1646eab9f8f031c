package worker

import (
	"errors"
	"testing"

	"bigfit/engine"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/remote"
)

func by(levels string, request fitted.Request) fitted.Request {
	request.Spec.By = levels
	return request
}

func TestLevelsOnAClusterGiveTheSameBits(t *testing.T) {
	table := open(t, newStore(t, 60_000))
	for _, c := range []struct {
		name    string
		request fitted.Request
		pool    []string
		tasks   int
	}{
		{"a task each", by("site", model("count ~ x + ns(z, df = 3)", engine.Options{Family: engine.Poisson, Descent: engine.Descent{Passes: new(0.0)}})), []string{"x"}, 12},
		{"small levels share", by("city", model("y ~ Lag(x, 1) + site + gap", engine.Options{SE: engine.NeweyWestErrors, Bandwidth: new(0)})), []string{"x"}, 14},
		{"one fails, and one is outside", with(by("site", model("rare ~ x", engine.Options{Family: engine.Binomial})), func(r *fitted.Request) { r.Spec.Subset = "site != 's4'" }), nil, 12},
		{"some rows have no level", by("I(gap > 0) + hit", model("y ~ s(z, k = 5) + (1 | site)", engine.Options{})), nil, 4},
		{"cox", by("w", model("Surv(life, hit) ~ x", engine.Options{})), []string{"x"}, 4},
		{"absorbed", by("w", model("y ~ x | id", engine.Options{})), []string{"x"}, 4},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			cluster := newCluster(2)
			here, there := fittedtest.Must(fitLevels(t, table, c.request, c.pool, nil)), fittedtest.Must(fitLevels(t, table, c.request, c.pool, cluster.target()))
			if levelsFileOf(t, here) != levelsFileOf(t, there) || (here.Unconverged() == nil) != (there.Unconverged() == nil) {
				t.Error("the models differ")
			}
			if len(cluster.tasks) < c.tasks-1 || len(cluster.tasks) > c.tasks || cluster.longest > 8 || cluster.dials != 1 || cluster.open {
				t.Errorf("%d tasks, %d at once, %d connections", len(cluster.tasks), cluster.longest, cluster.dials)
			}
		})
	}
}

func TestLevelsRefitOnACluster(t *testing.T) {
	path := newStore(t, 20_000)
	first := fittedtest.Must(fitLevels(t, open(t, path), by("city", model("hit ~ x + site", engine.Options{Family: engine.Binomial})), []string{"x"}, nil))
	ingestInto(t, path, simulated(20_000, 26_000), ingest.Options{Append: true}) // one level grows, and some are new
	cluster := newCluster(2)
	refit := func(target *remote.Target) string {
		next, _, err := first.Refit(t.Context(), open(t, path), "data.bf", fitted.RefitOptions{}, fitted.Resources{Cluster: target})
		return levelsFileOf(t, fittedtest.Must(next, err))
	}
	if refit(nil) != refit(cluster.target()) || len(cluster.tasks) == 0 {
		t.Errorf("the refits differ, after %d tasks", len(cluster.tasks))
	}
}

func TestALevelsErrorIsTheLocalOne(t *testing.T) {
	table := open(t, newStore(t, 5000))
	for request, sentinel := range map[*fitted.Request]error{
		new(by("site", model("y ~ x", engine.Options{Family: engine.Poisson}))):               nil,
		new(by("site", model("I(x > 0) ~ x", engine.Options{Family: engine.Binomial}))):       fitted.ErrNotConverged,
		new(by("site", model("Surv(life, 0 * hit) ~ x", engine.Options{Family: engine.Cox}))): engine.ErrNoEvents,
	} {
		_, here := fitLevels(t, table, *request, nil, nil)
		_, there := fitLevels(t, table, *request, nil, newCluster(2).target())
		if there == nil || here.Error() != there.Error() || sentinel != nil && !errors.Is(there, sentinel) {
			t.Errorf("here: %v\nthere: %v", here, there)
		}
	}
}
