package evaluate

import (
	"context"
	"math"

	"bigfit/engine"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/spill"
)

// mostRanks keeps the concordance's tree small. Past so many rows, neighbours in the order of
// risk count as tied, which moves the concordance by under 1/mostRanks.
const mostRanks = 1 << 18

// risks scores a model that predicts relative risks. It sorts the rows by risk, and then by time.
type risks struct {
	ranking
	options engine.Options
	pool    *spill.Pool
}

func newRisks(options engine.Options, pool *spill.Pool) *risks {
	return &risks{newRanking(pool, false), options, pool}
}

func (*risks) measure() Measure { return Concordance }

// The further figures of a row.
const (
	stopAt = iota
	entryAt
	eventAt
	stratumAt // and the next
)

func (r *risks) add(row *predict.Observation, group int32) Totals {
	further := r.ranking.add(row.Eta, row.Weight, group, stratumAt+2)
	stop, entry := rounded(row.Y), rounded(row.Entry)
	if entry >= stop {
		stop, entry = row.Y, row.Entry
	}
	further[stopAt], further[entryAt], further[eventAt] = stop, entry, row.Event
	copy(spill.Cast[uint64](further[stratumAt:]), row.Stratum[:])
	return Totals{Rows: 1, Exposure: row.Weight, Observed: row.Weight * row.Event}
}

// rounded makes one time of those that differ only by rounding, as the fit does.
func rounded(time float64) float64 {
	_, exponent := math.Frexp(time)
	step := math.Ldexp(1, max(min(exponent-32, -17), -1000))
	return math.Round(time/step) * step
}

// A step is what a row does at a time, as the sweep goes back. They come in this order.
type step uint64

const (
	leaves   step = iota // at its start time
	censored             // it enters the risk set
	compared             // an event meets those that outlive it
	fails                // and then enters
)

// The words of a step's sort record. The first four are its key.
const (
	timeWord = iota + 2 // after the stratum
	stepWord
	etaWord
	weightWord
	placeWord // the group, tenth and rank
)

func (r *risks) finish(ctx context.Context, t *tallies) error {
	steps, ranks := r.pool.NewSorter(stepWord+1, sortMemory), min(t.all.Rows, mostRanks)
	err := r.each(ctx, t.all.Exposure, func(row *ranked) error {
		rank := uint64(float64(row.rank) * (float64(ranks) / float64(t.all.Rows)))
		add := func(time float64, s step) {
			record := steps.Add(placeWord + 1)
			copy(record, spill.Cast[uint64](row.further[stratumAt:]))
			record[timeWord], record[stepWord], record[placeWord] = spill.FloatKey(-time), uint64(s), uint64(row.group)<<32|uint64(row.tenth)<<24|rank
			record[etaWord], record[weightWord] = math.Float64bits(row.score), math.Float64bits(row.exposure)
		}
		if entry := row.further[entryAt]; !math.IsInf(entry, -1) {
			add(entry, leaves)
		}
		if row.further[eventAt] == 0 {
			add(row.further[stopAt], censored)
		} else {
			add(row.further[stopAt], compared)
			add(row.further[stopAt], fails)
		}
		t.tenths[row.tenth].add(Totals{Rows: 1, Exposure: row.exposure, Observed: row.exposure * row.further[eventAt]})
		return r.pool.Err()
	})
	if err != nil {
		return err
	}
	s := newSweep(r.options, int(ranks), len(t.tenths)+len(t.groups))
	var last [stepWord]uint64
	err = steps.Each(ctx, func(record []uint64) error {
		if now := [stepWord]uint64(record); now != last {
			if s.endTime(); [timeWord]uint64(now[:]) != [timeWord]uint64(last[:]) {
				s.endStratum()
			}
			last = now
		}
		place := record[placeWord]
		return s.take(step(record[stepWord]), math.Float64frombits(record[etaWord]), math.Float64frombits(record[weightWord]),
			int(place&(1<<24-1)), [2]int{int(place >> 24 & 0xff), len(t.tenths) + int(place>>32)})
	})
	s.endTime()
	s.endStratum()
	for k := range t.tenths {
		t.tenths[k].Expected = s.cells[k].expected
		t.all.Expected += s.cells[k].expected
	}
	for k := range t.groups {
		t.groups[k].Expected, t.groups[k].Deviance, t.groups[k].Ranking = s.cells[len(t.tenths)+k].expected, math.NaN(), math.NaN()
	}
	t.all.Deviance, t.all.Ranking = -2*s.logLikelihood, s.concordant/s.comparable
	return err
}
