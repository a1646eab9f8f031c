package cornered

import (
	"math/bits"
	"slices"
)

// A graph in which every level meets one in this many of the others is as good as dense.
const denseDegree = 4

// graph has a row of bits for each level: those that it meets.
type graph struct {
	words int
	rows  []uint64
}

func (g graph) row(level int) []uint64 { return g.rows[level*g.words:][:g.words] }

func set(row []uint64, level int) { row[level/64] |= 1 << (level % 64) }

// reorder puts the levels after the largest run in order of minimum degree (George and Liu, 1989), if their graph fits
// in so many bytes. Where few rows connect two factors, as workers do firms, that leaves a far smaller corner.
func (s *Survey) reorder(memory int64) {
	var nodes []int32
	number := slices.Repeat([]int{-1}, len(s.order)) // by node, among those
	for node := s.firstRun; node < s.candidates; node += int(s.width[node]) {
		number[node], nodes = len(nodes), append(nodes, int32(node))
	}
	g := graph{words: (len(nodes) + 63) / 64}
	if len(nodes) <= denseColumns || 8*int64(len(nodes))*int64(g.words) > memory {
		return
	}
	g.rows = make([]uint64, len(nodes)*g.words)
	var clique []int
	for k, pair := range s.pairs {
		first, second := number[pair>>32], number[uint32(pair)]
		if first >= 0 && second >= 0 {
			set(g.row(first), second)
			set(g.row(second), first)
		} else if second >= 0 {
			clique = append(clique, second)
		}
		if k+1 == len(s.pairs) || s.pairs[k+1]>>32 != pair>>32 {
			g.join(clique)
			clique = clique[:0]
		}
	}

	moved, order, width := make([]int32, len(s.order)), slices.Clone(s.order), slices.Clone(s.width)
	for node := range moved {
		moved[node] = int32(node)
	}
	next := int32(s.firstRun)
	for _, level := range g.eliminate(len(nodes)) {
		node := nodes[level]
		moved[node], s.width[next] = next, width[node]
		next += int32(copy(s.order[next:], order[node:][:width[node]]))
	}
	for k, pair := range s.pairs {
		a, b := moved[pair>>32], moved[uint32(pair)]
		s.pairs[k] = uint64(min(a, b))<<32 | uint64(max(a, b))
	}
	slices.Sort(s.pairs)
}

// join connects the levels that one level of the largest run meets.
func (g graph) join(clique []int) {
	if len(clique) <= g.words {
		for _, a := range clique {
			for _, b := range clique {
				set(g.row(a), b)
			}
		}
		return
	}
	all := make([]uint64, g.words)
	for _, level := range clique {
		set(all, level)
	}
	for _, level := range clique {
		g.merge(level, all)
	}
}

// merge adds to a level's row, and counts its bits.
func (g graph) merge(level int, more []uint64) (count int) {
	row := g.row(level)
	for w, word := range more[:len(row)] {
		row[w] |= word
		count += bits.OnesCount64(row[w])
	}
	return count
}

// eliminate returns the levels in order. It spends the graph.
func (g graph) eliminate(levels int) []int {
	order, degrees := make([]int, levels), make([]int, levels)
	for level := range order {
		set(g.row(level), level)
		order[level], degrees[level] = level, g.merge(level, g.row(level))
	}
	for left := order; len(left) > 0; left = left[1:] {
		least := 0
		for k, level := range left {
			if degrees[level] < degrees[left[least]] {
				least = k
			}
		}
		level := left[least]
		if degrees[level]*denseDegree > len(left) {
			slices.Sort(left)
			break
		}
		left[0], left[least] = level, left[0]
		own := g.row(level)
		own[level/64] &^= 1 << (level % 64)
		for w, word := range own {
			for ; word != 0; word &= word - 1 {
				other := 64*w + bits.TrailingZeros64(word)
				g.row(other)[level/64] &^= 1 << (level % 64)
				degrees[other] = g.merge(other, own)
			}
		}
	}
	return order
}
