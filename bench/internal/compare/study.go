package compare

import (
	"fmt"
	"math"
	"strings"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// study races R on the two-stage analysis, and then changes the order and the number of the rows.
func study(l *lab.Lab) {
	limit, usual := atMost(256), l.Study(1, 1)
	fit, peer := l.Fit(usual), l.Peer(lab.TwoStage, usual)
	race := page.NewTable("Rows", "Seconds", limit.after("Peak MiB"), "R's seconds", "Times bigfit's", "R's MiB", "Distance in SEs", "SEs differ by", "τ² differs by")
	distance, stdErrors := gap(fit.Coefficients, peer.Coefficients, 1)
	between := "–"
	if ours, theirs := fit.Pooled.Between, peer.Between; len(ours) == 1 && len(theirs) == 1 {
		between = fmt.Sprintf("%.3f%%", 100*math.Abs(ours[0]-theirs[0])/max(theirs[0], math.SmallestNonzeroFloat64))
	}
	race.Add(page.Count(int64(usual.Rows)), fit.Seconds, limit.judge(peak(fit.Usage)), peer.Seconds, atLeast(10).beside(peer.Seconds/fit.Seconds), peer.MiB, distance, stdErrors, between)

	whole := usual
	whole.Formula, whole.Flags = strings.ReplaceAll(usual.Formula, "agecat)", "list(city, agecat))"), []string{"--time", "time"}
	changes := page.NewTable("Change", "Rows", "Time, over the above", limit.after("Peak MiB"), "Memory, over the above")
	for _, c := range []struct {
		name  string
		shape lab.Shape
	}{
		{"One fit over all cities, with no `--by`", whole}, {"Shuffled rows", usual.Shuffled()},
		{"Ten times the days", l.Study(10, 1)}, {"Ten times the cities", l.Study(1, 10)},
	} {
		changed := l.Fit(c.shape)
		changes.Add(c.name, page.Count(int64(c.shape.Rows)), changed.Seconds/fit.Seconds, limit.judge(peak(changed.Usage)), peak(changed.Usage)/peak(fit.Usage))
		l.Drop(c.shape)
	}
	versions := l.Absent(lab.TwoStage)
	if versions == "" {
		versions = fmt.Sprintf("R is version %s, and dlnm, tsModel and metafor are %s.", l.Version(lab.GLM), l.Version(lab.TwoStage))
	}
	l.Publish(lab.Benchmarks, race, changes, versions)
}
