package evaluate

import (
	"context"
	"math"

	"bigfit/internal/spill"
)

// sameScore is the relative difference that rounding can leave between the scores of two equal rows.
const sameScore = 1e-12

// ranking sorts rows by a score, each with its exposure and some further figures.
type ranking struct {
	sorter *spill.Sorter
	size   float64 // that scores near 0 were rounded at; 0 if they have units
}

func newRanking(pool *spill.Pool, units bool) ranking {
	if units {
		return ranking{pool.NewSorter(1, sortMemory), 0}
	}
	return ranking{pool.NewSorter(1, sortMemory), 1}
}

// add returns room for so many further figures, to be filled at once.
func (r ranking) add(score, exposure float64, group int32, further int) []float64 {
	record := r.sorter.Add(3 + further)
	record[0], record[1], record[2] = spill.FloatKey(score), math.Float64bits(exposure), uint64(group)
	return spill.Cast[float64](record[3:])
}

// ranked is a row in its place.
type ranked struct {
	score, exposure float64
	group           int
	further         []float64

	// These are the same for rows whose scores are tied.
	rank  int64 // the rows with a lower score
	tenth int
}

// each visits the rows from the lowest score up. Tied rows go in the tenth in which they start.
func (r ranking) each(ctx context.Context, exposure float64, visit func(*ranked) error) error {
	const slack = 1e-9 // so that rounding does not put a tenth's first row in the one before
	var row ranked
	var passed Totals
	var tiedUpTo float64
	return r.sorter.Each(ctx, func(record []uint64) error {
		row.score, row.exposure, row.group, row.further = spill.KeyFloat(record[0]), math.Float64frombits(record[1]), int(record[2]), spill.Cast[float64](record[3:])
		if passed.Rows == 0 || row.score > tiedUpTo {
			row.rank, row.tenth = passed.Rows, min(int(10*passed.Exposure/exposure+slack), 9)
			tiedUpTo = max(row.score*(1+sameScore), row.score*(1-sameScore), row.score+sameScore*r.size)
		}
		passed.add(Totals{Rows: 1, Exposure: row.exposure})
		return visit(&row)
	})
}
