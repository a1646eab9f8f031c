package smooth

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// sampledPoints are enough to spread a plate's knots evenly.
const sampledPoints = 8 * MaxPlateKnots

// distinctPoints counts the rows at each distinct point in one or two variables. If there are many, it
// keeps those whose hashes are small: a random sample that does not depend on the order of the rows.
type distinctPoints struct {
	variables int
	counts    map[[2]float64]float64
	limit     uint64 // on the hash
}

func newDistinctPoints(variables int) *distinctPoints {
	return &distinctPoints{variables, map[[2]float64]float64{}, math.MaxUint64}
}

func (d *distinctPoints) add(x [][]float64) {
	for i := range x[0] {
		point := [2]float64{x[0][i], x[d.variables-1][i]}
		if hashOf(point) > d.limit {
			continue
		}
		for d.counts[point]++; len(d.counts) > 2*sampledPoints; {
			d.limit /= 2
			maps.DeleteFunc(d.counts, func(point [2]float64, _ float64) bool { return hashOf(point) > d.limit })
		}
	}
}

// hashOf is the finaliser of SplitMix64, once for each coordinate.
func hashOf(point [2]float64) (hash uint64) {
	for _, value := range point {
		if value != 0 { // both zeros are one point
			hash += math.Float64bits(value)
		}
		hash += 0x9e3779b97f4a7c15
		hash = (hash ^ hash>>30) * 0xbf58476d1ce4e5b9
		hash = (hash ^ hash>>27) * 0x94d049bb133111eb
		hash ^= hash >> 31
	}
	return hash
}

// knots returns the points in order, or if they are too many, one from each of as many cells as may be.
// Each comes with the rows that it stands for.
func (d *distinctPoints) knots() (knots, counts []float64) {
	var points []Point
	for point, count := range d.counts {
		points = append(points, Point{At: point[:d.variables], Weight: 1, Value: count})
	}
	inOrder := func(a, b Point) int { return slices.Compare(a.At, b.At) }
	if slices.SortFunc(points, inOrder); len(points) > MaxPlateKnots {
		var chosen []Point
		for _, cell := range Cells(points, MaxPlateKnots) {
			chosen = append(chosen, representative(cell))
		}
		points = slices.SortedFunc(slices.Values(chosen), inOrder)
	}
	for _, p := range points {
		knots, counts = append(knots, p.At...), append(counts, p.Value)
	}
	return knots, counts
}

// representative is a point chosen at random, with the rows of all.
func representative(cell []Point) Point {
	hash := func(p Point) uint64 { return hashOf([2]float64{p.At[0], p.At[len(p.At)-1]}) }
	chosen := slices.MinFunc(cell, func(a, b Point) int { return cmp.Compare(hash(a), hash(b)) })
	chosen.Value = 0
	for _, p := range cell {
		chosen.Value += p.Value
	}
	return chosen
}
