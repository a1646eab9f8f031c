package evaluate

import (
	"context"
	"math"

	"bigfit/internal/family"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/spill"
)

// means scores a model that predicts each row's mean.
type means struct {
	ranking
	binary bool
	// rates is set if an offset is the log of an exposure. Rows are then ranked by their mean for one unit of it.
	rates     bool
	direction float64 // of the mean, as η rises
	negative  bool    // some outcome is
}

func newMeans(fam *family.Family, pool *spill.Pool) *means {
	_, slope := fam.Mean(fam.Link(0.5))
	return &means{ranking: newRanking(pool, fam.HasUnits()), binary: fam.Proportion(), rates: fam.Spec().Link == "log" && !fam.Proportion(), direction: math.Copysign(1, slope)}
}

func (m *means) measure() Measure {
	if m.binary {
		return AUC
	}
	return Gini
}

func (m *means) add(row *predict.Observation, group int32) Totals {
	own, score := Totals{Rows: 1, Exposure: row.Weight, Observed: row.Weight * row.Y, Expected: row.Weight * row.Mean, Deviance: row.Deviance}, m.direction*row.Eta
	if m.rates && row.Offset != 0 {
		own.Exposure, score = row.Weight*math.Exp(row.Offset), row.Eta-row.Offset
	}
	further := m.ranking.add(score, own.Exposure, group, 2)
	further[0], further[1], m.negative = own.Observed, own.Expected, m.negative || row.Y < 0
	return own
}

func (m *means) finish(ctx context.Context, t *tallies) error {
	var all area
	groups := make([]area, len(t.groups))
	err := m.each(ctx, t.all.Exposure, func(row *ranked) error {
		observed, against := row.further[0], row.exposure
		if m.binary {
			against -= observed
		}
		all.add(row.rank, observed, against)
		groups[row.group].add(row.rank, observed, against)
		t.tenths[row.tenth].add(Totals{Rows: 1, Exposure: row.exposure, Observed: observed, Expected: row.further[1]})
		return nil
	})
	t.all.Ranking = m.scale(all)
	for k, own := range groups {
		t.groups[k].Ranking = m.scale(own)
	}
	return err
}

func (m *means) scale(a area) float64 {
	switch {
	case m.binary:
		return a.share()
	case m.negative:
		return math.NaN()
	}
	return 2*a.share() - 1
}

// area is the Mann-Whitney sum: over all pairs, one row's outcome times the other's weight against
// it, if the first ranks higher, and half that if they tie. Against failures it gives the area under
// the ROC curve, and against exposure that above the Lorenz curve.
type area struct {
	rank                     int64
	tiedOutcome, tiedAgainst float64
	sum, outcome, against    float64 // of the lower ranks
}

func (a *area) add(rank int64, outcome, against float64) {
	if rank != a.rank {
		a.endTie()
	}
	a.rank, a.tiedOutcome, a.tiedAgainst = rank, a.tiedOutcome+outcome, a.tiedAgainst+against
}

func (a *area) endTie() {
	*a = area{sum: a.sum + a.tiedOutcome*(a.against+a.tiedAgainst/2), outcome: a.outcome + a.tiedOutcome, against: a.against + a.tiedAgainst}
}

func (a *area) share() float64 {
	a.endTie()
	return a.sum / (a.outcome * a.against)
}
