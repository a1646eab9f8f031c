package effect

import (
	"math"
	"slices"
	"time"

	"bigfit/internal/formula"
)

// Grid returns a factor's levels, or round values across the range, at most so many steps apart in all.
func Grid(e *formula.Exposure, steps float64) (values []string) {
	if e.Levels != nil || e.Range == nil {
		return e.Levels
	}
	low, high := e.Range[0], e.Range[1]
	if !(high-low > 1e-9*math.Abs(high)) || math.IsInf(high-low, 0) {
		return []string{e.Label(low)}
	}
	points := roundTimes(low*e.Seconds, high*e.Seconds, steps, e.Seconds)
	if len(points) < 2 {
		points = roundNumbers(low, high, steps, e.Integer)
	}
	for _, x := range points {
		values = append(values, e.Label(x))
	}
	return slices.Compact(values)
}

func roundNumbers(low, high, steps float64, whole bool) []float64 {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/steps)))
	for _, factor := range []float64{2, 2.5, 2} { // steps of 2, 5 and 10
		if (high-low)/step > steps {
			step *= factor
		}
	}
	if whole {
		step = max(step, 1)
	}
	return multiples(low, high, step)
}

func multiples(low, high, step float64) (points []float64) {
	for k := math.Ceil(low / step); k*step <= high; k++ {
		points = append(points, k*step+0)
	}
	return points
}

// roundTimes goes by the clock or the calendar, between two times in seconds. Its points are in units of so many seconds, if any.
func roundTimes(low, high, steps, unit float64) (points []float64) {
	const minute, hour, day, month = 60, 3600, 86400, 30 * 86400
	for _, step := range []float64{1, 10, minute, 10 * minute, hour, 6 * hour, day, 2 * day, 7 * day, 14 * day} {
		if unit > 0 && step >= unit && (high-low)/step <= steps {
			return multiples(low/unit, high/unit, step/unit)
		}
	}
	for _, months := range []int{1, 3, 6, 12, 24, 60, 120, 600} {
		if unit == 0 || (high-low)/month/float64(months) > steps {
			continue
		}
		first := time.Unix(int64(low), 0).UTC().Year() * 12 / months * months
		for at := time.Date(0, time.Month(1+first), 1, 0, 0, 0, 0, time.UTC); float64(at.Unix()) <= high; at = at.AddDate(0, months, 0) {
			if float64(at.Unix()) >= low {
				points = append(points, float64(at.Unix())/unit)
			}
		}
		break
	}
	return points
}
