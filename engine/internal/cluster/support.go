package cluster

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// Few is the most clusters that Supports counts.
const Few = 4

var errAllMany = errors.New("every column is in many clusters")

// Supports counts, for each way and coefficient, the clusters that the coefficient rests
// on: those outside which its column is constant, or those of its factor's baseline. Any
// count past Few is Few + 1. With no ways, each row is a cluster of the only way.
func Supports(ctx context.Context, env *pass.Env, source design.Source, ways int) ([][]uint8, error) {
	counters := make([]*counter, max(ways, 1))
	for way := range counters {
		counters[way] = newCounter(source.Layout())
	}
	var keys []uint32
	err := rows.Scan(ctx, source, func(b *design.Batch) error {
		env.Read += int64(b.X.N)
		open := 0
		for way, c := range counters {
			keys = keys[:0]
			for i := range b.X.N {
				switch {
				case rows.WeightOf(b, i) == 0:
					keys = append(keys, 0)
				case ways == 0:
					keys = append(keys, uint32(b.Row(i)%math.MaxInt32)+1)
				default:
					keys = append(keys, shortKey(b.Clusters[way][i]))
				}
			}
			if len(keys) > 0 {
				c.add(&b.X, keys)
			}
			open += c.open
		}
		if open == 0 {
			return errAllMany
		}
		return nil
	})
	if err != nil && !errors.Is(err, errAllMany) {
		return nil, err
	}
	supports := make([][]uint8, len(counters))
	for way, c := range counters {
		supports[way] = c.supports()
	}
	return supports, nil
}

// shortKey is never 0. Among so few, 31 bits tell clusters apart.
func shortKey(key design.Key) uint32 {
	mixed := (key[0] ^ key[0]>>32 + key[1]) * 0x9e3779b97f4a7c15
	return uint32(mixed>>32) | 1
}

// few is the first distinct clusters met, and then zeros.
type few [Few + 1]uint32

func (f *few) many() bool { return f[Few] != 0 }

// size counts an empty set as many: nothing rests on it.
func (f *few) size() uint8 {
	if n := slices.Index(f[:], 0); n > 0 {
		return uint8(n)
	}
	return Few + 1
}

// counter follows one way of clustering.
type counter struct {
	layout *sparse.Layout
	open   int // sets that are not yet many

	nonZero   []few        // by coefficient
	unlike    []unlikeSets // by dense column
	unset     []few        // by bit column
	baselines []few        // by factor
	factorOf  []int32      // by coefficient, from 1
}

// unlikeSets are the clusters in which a dense column differs from each of the first two
// values other than zero that it has.
type unlikeSets struct {
	values []float64
	sets   [2]few
}

func newCounter(layout *sparse.Layout) *counter {
	c := &counter{
		layout: layout, nonZero: make([]few, layout.P), unlike: make([]unlikeSets, len(layout.Dense)),
		unset: make([]few, len(layout.Bits)), baselines: make([]few, layout.Factors), factorOf: make([]int32, layout.P),
	}
	if c.open = layout.P + 2*len(layout.Dense) + len(layout.Bits) + layout.Factors; layout.Intercept {
		c.open -= 3 // it is not counted
	}
	return c
}

func (c *counter) meet(set *few, key uint32) {
	if set.many() || key == 0 || slices.Contains(set[:], key) {
		return
	}
	if set[slices.Index(set[:], 0)] = key; set.many() {
		c.open--
	}
}

func (c *counter) add(x *sparse.Batch, keys []uint32) {
	for k, j := range c.layout.Dense {
		if j > 0 || !c.layout.Intercept {
			c.addDense(&c.nonZero[j], &c.unlike[k], x.Dense[k], keys)
		}
	}
	for k, j := range c.layout.Bits {
		sets := [2]*few{&c.unset[k], &c.nonZero[j]}
		for i := 0; i < x.N && (!sets[0].many() || !sets[1].many()); i++ {
			c.meet(sets[x.Bits[k][i/64]>>(i%64)&1], keys[i])
		}
	}
	for k, codes := range x.Codes {
		for i, j := range codes[:x.N] {
			if j < 0 {
				c.meet(&c.baselines[k], keys[i])
			} else if !c.nonZero[j].many() {
				c.factorOf[j] = int32(k) + 1
				c.meet(&c.nonZero[j], keys[i])
			}
		}
	}
	if !c.layout.Sparse {
		return
	}
	for i, key := range keys {
		for e := x.Start[i]; e < x.Start[i+1]; e++ {
			if set := &c.nonZero[x.Index[e]]; !set.many() && x.Value[e] != 0 {
				c.meet(set, key)
			}
		}
	}
}

func (c *counter) addDense(nonZero *few, unlike *unlikeSets, column []float64, keys []uint32) {
	for i, key := range keys {
		if nonZero.many() && unlike.sets[0].many() && unlike.sets[1].many() {
			return
		}
		value := column[i]
		if value != 0 && key != 0 {
			if c.meet(nonZero, key); len(unlike.values) < 2 && !slices.Contains(unlike.values, value) {
				unlike.values = append(unlike.values, value)
			}
		}
		for k := range unlike.sets { // every row before a value first came was unlike it
			if k >= len(unlike.values) || value != unlike.values[k] {
				c.meet(&unlike.sets[k], key)
			}
		}
	}
}

func (c *counter) supports() []uint8 {
	supports, reference := make([]uint8, c.layout.P), uint8(Few+1)
	// A reference group is the intercept's support too.
	limit := func(j int, set *few) {
		supports[j], reference = min(supports[j], set.size()), min(reference, set.size())
	}
	for j := range supports {
		if supports[j] = c.nonZero[j].size(); c.factorOf[j] > 0 {
			limit(j, &c.baselines[c.factorOf[j]-1])
		}
	}
	for k, j := range c.layout.Bits {
		limit(j, &c.unset[k])
	}
	for k, j := range c.layout.Dense {
		limit(j, &c.unlike[k].sets[0])
		limit(j, &c.unlike[k].sets[1])
	}
	if c.layout.Intercept {
		supports[0] = reference
	}
	return supports
}
