package engine_test

import (
	"math"
	"math/rand/v2"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// panel describes y ~ level + level:x + other + z, with awkward features on request.
type panel struct {
	family       string
	rows, levels int
	slopes       int // for each level
	seed         uint64
	// awkward adds a level of one row, a level with none, empty cells, and columns
	// that are aliased within a block, in the border, and across the two.
	awkward bool
	sorted  bool
}

const otherLevels = 5

// draw returns the rows, with or without their Groups. Unless they are sorted, the
// first rows do not depend on how many there are.
func (d panel) draw(grouped bool) *design.Memory {
	truth, random := rand.New(rand.NewPCG(d.seed, 1)), rand.New(rand.NewPCG(d.seed, 2))
	// The dense columns are the intercept, z, a property of the level, and z again.
	const firstLevel = 3
	firstOther := firstLevel + d.levels - 1
	firstSlope := firstOther + otherLevels - 1
	last := firstSlope + d.levels*d.slopes
	layout := &sparse.Layout{P: last + 1, Intercept: true, Dense: []int{0, 1, 2, last}, Sparse: true}
	groups, effects, property := make([]int32, layout.P), make([]float64, layout.P), make([]float64, d.levels)
	for j := range groups {
		groups[j], effects[j] = -1, 0.3*truth.NormFloat64()
	}
	for level := range d.levels {
		if property[level] = truth.NormFloat64(); level > 0 {
			groups[firstLevel+level-1] = int32(level)
		}
		for k := range d.slopes {
			groups[firstSlope+k*d.levels+level] = int32(level)
		}
	}
	if effects[0] = 2; grouped {
		layout.Groups = groups
	}

	source := &design.Memory{}
	x := sparse.Batch{Layout: layout, N: d.rows, Dense: make([][]float64, 4), Start: []int32{0}}
	for i := range d.rows {
		share := random.Float64()
		if d.sorted {
			share = float64(i) / float64(d.rows)
		}
		level, other, z := int(share*share*float64(d.levels)), random.IntN(otherLevels), random.NormFloat64()
		dense := []float64{1, z, random.NormFloat64() / math.Sqrt(random.ExpFloat64()+0.05) / 2, random.Float64()}
		if d.awkward {
			switch {
			case i == 5:
				level = 7
			case level == 7 || level == 8:
				level = 9
			}
			if level%3 == 0 {
				other %= 2
			}
			dense[2], dense[3] = property[level], 2*z-1
		}
		eta := 0.0
		for k, value := range dense {
			x.Dense[k], eta = append(x.Dense[k], value), eta+value*effects[layout.Dense[k]]/2
		}
		enter := func(j int, value float64) {
			x.Index, x.Value, eta = append(x.Index, int32(j)), append(x.Value, value), eta+value*effects[j]
		}
		if level > 0 {
			enter(firstLevel+level-1, 1)
		}
		if other > 0 {
			enter(firstOther+other-1, 1)
		}
		for k := range d.slopes {
			value := random.NormFloat64()
			if d.awkward && level == 4 {
				value = 1.5
			}
			enter(firstSlope+k*d.levels+level, value)
		}
		x.Start, source.Y = append(x.Start, int32(len(x.Index))), append(source.Y, d.outcome(random, eta))
	}
	source.X = x
	return source
}

// outcome is never at the edge of its range if a level of one row must have a finite estimate.
func (d panel) outcome(random *rand.Rand, eta float64) float64 {
	switch d.family {
	case "gaussian", "huber":
		return eta + random.NormFloat64()
	case "binomial":
		return indicator(random.Float64() < 1/(1+math.Exp(1-eta)))
	case "gamma":
		return math.Exp(eta) * (random.ExpFloat64() + random.ExpFloat64())
	case "negbin":
		eta += math.Log((random.ExpFloat64() + random.ExpFloat64()) / 2)
	}
	return indicator(d.awkward) + poissonDraw(random, math.Exp(eta))
}
