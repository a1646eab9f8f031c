package covariance

import (
	"cmp"
	"context"
	"math"
	"slices"

	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// NeweyWest is the sandwich of Newey and West (1987), with no prewhitening. The scores of rows up
// to bandwidth apart are correlated; a nil one is chosen from the data. If timed is set, the
// rows' first way of clustering is their time, and any second their series.
func NeweyWest(bandwidth *int, timed bool) Kind {
	return sandwich{neweyWest{bandwidth: bandwidth, timed: timed}}
}

type neweyWest struct {
	hc0
	bandwidth *int
	timed     bool
}

func (neweyWest) Label() string  { return "newey-west" }
func (neweyWest) rowByRow() bool { return false }

// vectors are the scores' sums over every window of bandwidth + 1 times. Two rows l apart share
// bandwidth + 1 − l of those windows, which is Bartlett's weight.
func (n neweyWest) vectors(ctx context.Context, sums *scoreSums) information.Vectors {
	fit := sums.fit
	return information.Vectors{Each: func(visit signedVisit) (err error) {
		if sums.series == nil {
			if sums.series, err = newSeries(ctx, fit, n.timed); err != nil {
				return err
			}
		}
		if fit.Bandwidth = cmp.Or(fit.Bandwidth, n.bandwidth); fit.Bandwidth == nil {
			if fit.Bandwidth, err = chooseBandwidth(ctx, fit, sums.series); err != nil {
				return err
			}
		}
		w := &movingSum{length: int64(*fit.Bandwidth) + 1, room: fit.Memory.ScoreSums, visit: visit, sum: make([]float64, sums.width), terms: make([]int32, sums.width)}
		err = sums.series.each(ctx, func(starts bool, time int64, index []int32, value []float64) error {
			if sums.project != nil {
				index, value = sums.project(index, value)
			}
			if starts {
				w.advance(math.MaxInt64)
			}
			return w.add(time, index, value)
		})
		w.advance(math.MaxInt64)
		return err
	}}
}

func (neweyWest) factor(fit *Fit, _ []int64) (float64, error) {
	return 1 / float64(*cmp.Or(fit.Bandwidth, new(0))+1), nil
}

// movingSum visits the sum over each window that holds a row of one series.
type movingSum struct {
	length, room int64
	visit        signedVisit

	now   int64 // the end of the first window that has not been visited
	sum   []float64
	terms []int32 // how many rows are in each element of sum
	index []int32 // where any are, ascending
	value []float64

	// The rows in the window, oldest first.
	times   []int64
	lengths []int
	indices []int32
	values  []float64
}

func (w *movingSum) add(time int64, index []int32, value []float64) error {
	w.advance(time)
	for k, j := range index {
		if w.terms[j]++; w.terms[j] == 1 {
			at, _ := slices.BinarySearch(w.index, j)
			w.index = slices.Insert(w.index, at, j)
		}
		w.sum[j] += value[k]
	}
	w.now, w.times, w.lengths = time, append(w.times, time), append(w.lengths, len(index))
	if w.indices, w.values = append(w.indices, index...), append(w.values, value...); 24*int64(len(w.values)) > w.room {
		return option.Errorf("the scores of %d rows do not fit the budget\n  Give a smaller %v, or raise %v.", w.length, option.Bandwidth, option.Memory)
	}
	return nil
}

// advance visits the windows that end before the given time. Equal ones are visited as one.
func (w *movingSum) advance(time int64) {
	for len(w.times) > 0 && w.now < time {
		until := min(time, w.times[0]+w.length)
		scale := math.Sqrt(float64(until - w.now))
		w.value = w.value[:0]
		for _, j := range w.index {
			w.value = append(w.value, scale*w.sum[j])
		}
		w.visit(1, w.index, w.value)
		if w.now = until; until == w.times[0]+w.length {
			w.dropOldest()
		}
	}
}

func (w *movingSum) dropOldest() {
	count := w.lengths[0]
	for k, j := range w.indices[:count] {
		w.sum[j] -= w.values[k]
		if w.terms[j]--; w.terms[j] == 0 {
			at, _ := slices.BinarySearch(w.index, j)
			w.index, w.sum[j] = slices.Delete(w.index, at, at+1), 0
		}
	}
	w.times, w.lengths, w.indices, w.values = w.times[1:], w.lengths[1:], w.indices[count:], w.values[count:]
}

// chooseBandwidth is the rule of Newey and West (1994) for Bartlett's weights. As in the R package
// sandwich, it looks at the sum of the scores of every coefficient but the intercept.
func chooseBandwidth(ctx context.Context, fit *Fit, rows *series) (*int, error) {
	weights := make([]float64, len(fit.At.Theta))
	for j, aliased := range fit.Columns.Aliased {
		if !aliased && (j > 0 || len(weights) == 1 || !fit.Source.Layout().Intercept) {
			weights[j] = 1
		}
	}
	for _, basis := range slices.Concat(fit.Columns.Bases...) {
		basis.Carry(weights, 1)
	}
	n := float64(fit.Summary.Rows)
	reach := int64(4 * math.Pow(n/100, 2.0/9))
	var times []int64
	var scores []float64
	var level, slope float64 // the spectrum at frequency 0, and its generalised derivative
	err := rows.each(ctx, func(starts bool, time int64, index []int32, value []float64) error {
		var score float64
		for k, j := range index {
			score += weights[j] * value[k]
		}
		for len(times) > 0 && (starts || time-times[0] > reach) {
			times, scores = times[1:], scores[1:]
		}
		for k, earlier := range scores {
			level, slope = level+2*score*earlier, slope+2*float64(time-times[k])*score*earlier
		}
		level, times, scores = level+score*score, append(times, time), append(scores, score)
		return nil
	})
	bandwidth := 1.1447 * math.Cbrt(n*(slope/level)*(slope/level))
	if math.IsNaN(bandwidth) {
		bandwidth = 0
	}
	return new(int(min(bandwidth, n))), err
}
