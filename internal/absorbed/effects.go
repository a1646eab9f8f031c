package absorbed

import (
	"cmp"
	"iter"
	"math"
	"slices"
)

// Effects are the estimates of a model's absorbed factors.
type Effects struct {
	Factors []Fitted
	// WithinRSquared is the share that a linear model's coefficients explain of what
	// the effects alone leave. It is NaN for other models.
	WithinRSquared float64
}

// Fitted is a factor with its effects.
type Fitted struct {
	Factor
	Levels Labels
	// Values has a number for each set and level. It is NaN where every row was left out.
	Values [][]float64
	// Unseen, unless nil, is like Values, and is the factor's share of the engine's Unseen direction.
	Unseen [][]float64

	// The rows join the factor's levels to those of the earlier factor Partner in so many
	// connected Groups. In each, the first level's intercept is 0. Both are 0 for the factor
	// that carries the model's intercept, and for one with only slopes.
	Partner, Groups int
}

// Used counts the levels that have effects.
func (f *Fitted) Used() (count int) {
	for _, value := range f.Values[0] {
		if !math.IsNaN(value) {
			count++
		}
	}
	return count
}

// Groups is the most connected groups that a pair of factors has, or 0 if there is no pair.
func (e *Effects) Groups() (most int) {
	for _, f := range e.Factors {
		most = max(most, f.Groups)
	}
	return most
}

// Effect is one level's value in one set.
type Effect struct {
	Set, Level string
	Value      float64
}

// All yields the effects set by set, with the levels in order.
func (e *Effects) All() iter.Seq[Effect] {
	return func(yield func(Effect) bool) {
		for _, f := range e.Factors {
			order := f.sorted()
			for set, values := range f.Values {
				name := f.SetName(set)
				for _, key := range order {
					if !yield(Effect{name, f.Spell(f.Levels.At(key.level)), values[key.level]}) {
						return
					}
				}
			}
		}
	}
}

// sortKey is a level with the size of its first value, which settles most comparisons.
type sortKey struct {
	size  float64
	level int
}

func (f *Fitted) sorted() []sortKey {
	order := make([]sortKey, 0, f.Used())
	for level, value := range f.Values[0] {
		if !math.IsNaN(value) {
			first, _ := cutValue(f.Levels.At(level), f.Variables)
			order = append(order, sortKey{sizeOf(first), level})
		}
	}
	slices.SortFunc(order, func(a, b sortKey) int {
		if a.size != b.size {
			return cmp.Compare(a.size, b.size)
		}
		return f.Compare(f.Levels.At(a.level), f.Levels.At(b.level))
	})
	return order
}

// AddTo adds to each row's sum its level's values, by set. An Unknown level adds NaN.
func (p Part) AddTo(sums []float64, values [][]float64) {
	sums = sums[:len(p.Level)]
	for set, byLevel := range values {
		scale := p.Scale[set]
		for i, level := range p.Level {
			value := math.NaN()
			if uint(level) < uint(len(byLevel)) {
				value = byLevel[level]
			}
			if scale != nil {
				value *= scale[i]
			}
			sums[i] += value
		}
	}
}

// NewSince counts, for each factor, the levels that have an effect now but had none earlier. Either may be nil.
func (e *Effects) NewSince(earlier *Effects) (counts []int) {
	if e == nil || earlier == nil {
		return nil
	}
	for k, f := range e.Factors {
		old, places := &earlier.Factors[k], make([]int32, f.Levels.Len())
		if old.Levels.Begins(&f.Levels) {
			for level := range places {
				places[level] = int32(level)
			}
		} else {
			index := NewIndex(old.Levels)
			index.Close()
			index.Find(places, &f.Levels)
		}
		counts = append(counts, 0)
		for level, was := range places {
			if !math.IsNaN(f.Values[0][level]) && (was == Unknown || int(was) >= old.Levels.Len() || math.IsNaN(old.Values[0][was])) {
				counts[k]++
			}
		}
	}
	return counts
}
