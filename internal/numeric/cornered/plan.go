package cornered

import (
	"bigfit/internal/numeric/hugepage"
	"math"
	"slices"
)

// scatteredCost is the time of a multiplication in a sparse column, over that of one in the corner, by BenchmarkCrossed.
const scatteredCost = 10

// leastGraphBytes may go to ordering the levels under any budget, so that the memory asked for is that of a good order.
const leastGraphBytes = 32 << 20

// cut is a place at which the corner could start.
type cut struct {
	leading int
	cost    float64 // in the corner's multiplications
	bytes   int64
}

// Structure returns the quickest to factor of those whose Footprint is within memory. If none
// is, it returns nil and the least memory that would do. It spends the survey.
//
// This is symbolic elimination along the elimination tree: a level gets the later levels of
// each child, which is a level whose first later one it is.
func (s *Survey) Structure(memory int64) (_ *Structure, needed int64) {
	p := len(s.order)
	if s.compact(); s.thinned > 0 {
		return nil, footprint(p, p-s.firstRun, s.estimateElements(), 0)
	}
	s.reorder(max(memory/4, leastGraphBytes))
	later, children, stamp := s.neighbours(), map[int32][]int32{}, make([]int32, p)
	var elements, changed int64
	var work float64
	best, needed, leaves := cut{cost: math.Inf(1)}, int64(math.MaxInt64), p
	for node := 0; ; node += int(s.width[node]) {
		here := cut{node, work + math.Pow(float64(p-node), 3)/3, footprint(p, p-node, elements, changed)}
		if needed = min(needed, here.bytes); here.bytes <= memory && here.cost < best.cost {
			best = here
		}
		if node == s.candidates || work > best.cost || footprint(p, 0, elements, changed) > max(memory, needed) {
			break
		}
		if kin := children[int32(node)]; kin != nil {
			later[node] = inherit(later[node], kin, later, stamp, int32(node))
			delete(children, int32(node))
		}
		if s.width[node] > 1 {
			leaves = min(leaves, node)
		}
		count := int64(p - s.scattered)
		for _, other := range later[node] {
			count += int64(s.width[other])
		}
		if len(later[node]) > 0 && int(later[node][0]) < s.candidates {
			parent := later[node][0]
			children[parent], leaves = append(children[parent], int32(node)), min(leaves, int(parent))
		}
		for r := range int64(s.width[node]) {
			if elements, work = elements+count+r, work+scatteredCost*float64((count+r)*(count+r)); node >= leaves {
				changed += count + r
			}
		}
	}
	if math.IsInf(best.cost, 1) {
		return nil, needed
	}
	if best.leading == 0 {
		return NewDense(p), best.bytes
	}
	return s.expand(later, best.leading), best.bytes
}

// estimateElements scales up the pairs that were sampled, with a margin for chance.
func (s *Survey) estimateElements() (elements int64) {
	for _, pair := range s.pairs {
		elements += int64(s.width[pair>>32]) * int64(s.width[uint32(pair)])
	}
	return elements<<s.thinned*21/20 + int64(s.firstRun)*int64(len(s.order)-s.scattered+int(s.width[0]))
}

// neighbours returns, for each level that may lead, the later ones with which it shares a row.
func (s *Survey) neighbours() [][]int32 {
	later, all := make([][]int32, s.candidates), make([]int32, len(s.pairs))
	for k, pair := range s.pairs {
		own := &later[pair>>32]
		all[k], *own = int32(uint32(pair)), all[k-len(*own):k+1:k+1]
	}
	s.pairs = nil
	return later
}

func inherit(own, children []int32, later [][]int32, stamp []int32, node int32) []int32 {
	for _, other := range own {
		stamp[other] = node
	}
	for _, child := range children {
		for _, other := range later[child][1:] {
			if stamp[other] != node {
				stamp[other], own = node, append(own, other)
			}
		}
	}
	slices.Sort(own)
	return own
}

// expand goes from levels to their columns.
func (s *Survey) expand(later [][]int32, leading int) *Structure {
	each := func(visit func(from, to int), end func()) {
		for node := 0; node < leading; node += int(s.width[node]) {
			for j := node; j < node+int(s.width[node]); j++ {
				visit(j+1, node+int(s.width[node]))
				for _, other := range later[node] {
					visit(int(other), int(other+s.width[other]))
				}
				visit(s.scattered, len(s.order))
				end()
			}
		}
	}
	start, count := make([]int, 1, leading+1), 0
	each(func(from, to int) { count += to - from }, func() { start = append(start, count) })
	all := hugepage.Make[int32](count)[:0]
	each(func(from, to int) {
		for position := from; position < to; position++ {
			all = append(all, int32(position-leading))
		}
	}, func() {})
	return newStructure(s.order, start, all)
}
