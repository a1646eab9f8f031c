package compare

import (
	"fmt"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// penalised races bam on smooths and lmer on crossed intercepts, and then fits more levels than either is given.
func penalised(l *lab.Lab) {
	smooth, ratings, claims := nmmaps(l), l.Ratings(), l.Claims(5*million)
	smooth.Formula = `death ~ city + agecat + dow + pm10 + o3 + s(time, bs = "cr", k = 100) + te(temp, dptp, k = 8)`
	claims.Formula = "claims ~ ns(age, df = 5) + power + bonus + offset(log(exposure)) + (1 | postcode) + (1 | vehicle)"
	table := page.NewTable("Model", "Rows", "Seconds", memoryLimit.after("Peak MiB"), "Passes", "Peer", "Its seconds", "Times bigfit's", "Its MiB", "Distance in SEs", "SEs differ by")
	var remarks []any
	for _, c := range []struct {
		name, peerName string
		shape          lab.Shape
		peer           lab.Peer
		target         target
	}{{"smooth", "bam", smooth, lab.Smoothing, atLeast(6)}, {"mixed", "lmer", ratings, lab.Lmer, atLeast(2)}} {
		fit, peer := l.Fit(c.shape), l.Peer(c.peer, c.shape)
		distance, stdErrors := gap(fit.Coefficients, peer.Coefficients, len(peer.Coefficients))
		table.Add(c.name, page.Count(int64(c.shape.Rows)), fit.Seconds, memoryLimit.judge(peak(fit.Usage)), passes(fit),
			c.peerName, peer.Seconds, c.target.beside(peer.Seconds/fit.Seconds), peer.MiB, distance, stdErrors)
		if peer.Missing {
			remarks = append(remarks, l.Absent(c.peer))
		}
	}
	fit := l.Fit(claims)
	table.Add("crossed", page.Count(int64(claims.Rows)), atMost(60).beside(fit.Seconds), memoryLimit.judge(peak(fit.Usage)), passes(fit), "", "", "", "", "", "")
	l.Drop(claims)
	if v := fit.Variances; len(v) == len(synth.ClaimsSDs) {
		remarks = append(remarks, fmt.Sprintf("The crossed model gives the postcodes and vehicles standard deviations of %.3f and %.3f. The generator's are %v and %v.",
			v[0].StdDev, v[1].StdDev, synth.ClaimsSDs[0], synth.ClaimsSDs[1]))
	}
	if l.Version(lab.Smoothing) != "" && l.Version(lab.Lmer) != "" {
		remarks = append(remarks, fmt.Sprintf("mgcv is version %s, and lme4 %s.", l.Version(lab.Smoothing), l.Version(lab.Lmer)))
	}
	l.Publish(lab.Benchmarks, append([]any{table}, remarks...)...)
}
