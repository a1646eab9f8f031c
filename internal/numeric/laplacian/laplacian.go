// Package laplacian preconditions the equations of a weighted graph by an approximate
// Cholesky factor (Kyng and Sachdeva, 2016; Gao, Kyng and Spielman, 2023).
//
// Eliminating a node joins all its neighbours to each other. A random tree on them has the
// same expectation and no more edges than the node had, so the graph never fills in.
package laplacian

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/lanes"
)

// EdgeBytes is about the memory that an edge takes, with its share of the factor.
const EdgeBytes = 96

// Graph has nodes 0 to n − 1, and node n is the ground, whose value is held at 0.
type Graph struct {
	head, degree []int32
	edges        []edge
	random       *rand.Rand
	heavier      []float64
}

// edge e has the arcs 2e and 2e + 1, one in the list of each end.
type edge struct {
	arcs   [2]arc
	weight float64 // 0 once it is removed
}

type arc struct{ to, next int32 }

func (g *Graph) arc(at int32) *arc { return &g.edges[at>>1].arcs[at&1] }

const none = -1

// Neighbour is the far end of an edge.
type Neighbour struct {
	Node   int32
	arc    int32
	Weight float64
}

// New returns a graph with no edges, and room for so many. Its random choices are the same every time.
func New(nodes, edges int) *Graph {
	return &Graph{
		head: slices.Repeat([]int32{none}, nodes+1), degree: make([]int32, nodes+1),
		edges: hugepage.Make[edge](edges)[:0], random: rand.New(rand.NewPCG(1, 2)),
	}
}

// Join adds an edge.
func (g *Graph) Join(a, b int32, weight float64) {
	if a == b {
		return
	}
	at := 2 * int32(len(g.edges))
	g.edges = append(g.edges, edge{[2]arc{{b, g.head[a]}, {a, g.head[b]}}, weight})
	g.head[a], g.head[b] = at, at+1
	g.degree[a]++
	g.degree[b]++
}

// SampleTree visits the edges of a random tree that stands in for eliminating a node with the
// given neighbours. It reorders them, and returns their total weight.
func (g *Graph) SampleTree(around []Neighbour, visit func(from, to Neighbour, weight float64)) (total float64) {
	slices.SortFunc(around, func(a, b Neighbour) int { return cmp.Compare(b.Weight, a.Weight) })
	g.heavier = g.heavier[:0]
	for _, n := range around {
		total += n.Weight
		g.heavier = append(g.heavier, total)
	}
	// Each neighbour joins a heavier one, chosen in proportion to its weight.
	for k := 1; k < len(around); k++ {
		to, _ := slices.BinarySearch(g.heavier[:k-1], g.random.Float64()*g.heavier[k-1])
		visit(around[k], around[to], around[k].Weight*g.heavier[k-1]/total)
	}
	return total
}

// Factor is an approximate Cholesky factor, by columns in order of elimination.
type Factor struct {
	order  []int32
	pivots []float64 // reciprocals; 0 for the last node of a part that is not grounded
	ends   []int
	nodes  []int32
	shares []float64
}

// Factor eliminates the nodes, about the one with fewest edges first. It spends the graph.
func (g *Graph) Factor(ctx context.Context) (*Factor, error) {
	const usualFill = 2 // entries of the factor for each edge
	ground := int32(len(g.head) - 1)
	f := &Factor{nodes: make([]int32, 0, usualFill*len(g.edges)), shares: hugepage.Make[float64](usualFill * len(g.edges))[:0]}
	queue := newQueue(g.degree[:ground])
	place := slices.Repeat([]int32{none}, len(g.head))
	var around []Neighbour
	for node := queue.pop(); node != none; node = queue.pop() {
		if len(f.order)%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		around = g.detach(around[:0], node, place)
		total, pivot := g.SampleTree(around, g.rejoin), 0.0
		for _, n := range around {
			if pivot = 1 / total; n.Node != ground {
				f.nodes, f.shares = append(f.nodes, n.Node), append(f.shares, n.Weight/total)
				queue.update(n.Node)
			}
		}
		f.order, f.pivots, f.ends = append(f.order, node), append(f.pivots, pivot), append(f.ends, len(f.nodes))
	}
	return f, nil
}

// detach removes a node's edges, and lists them with those to one neighbour merged.
func (g *Graph) detach(around []Neighbour, node int32, place []int32) []Neighbour {
	for at := g.head[node]; at != none; at = g.arc(at).next {
		to, weight := g.arc(at).to, g.edges[at>>1].weight
		if !(weight > 0) {
			continue
		}
		g.edges[at>>1].weight = 0
		g.degree[to]--
		if place[to] == none {
			place[to], around = int32(len(around)), append(around, Neighbour{Node: to, arc: at})
		}
		around[place[to]].Weight += weight
	}
	for _, n := range around {
		place[n.Node] = none
	}
	return around
}

// rejoin uses the edge that a neighbour has lost for its new one.
func (g *Graph) rejoin(from, to Neighbour, weight float64) {
	g.arc(from.arc^1).to, g.edges[from.arc>>1].weight = to.Node, weight
	g.arc(from.arc).next, g.head[to.Node] = g.head[to.Node], from.arc
	g.degree[from.Node]++
	g.degree[to.Node]++
}

// Solve overwrites x, which has an element for each node but the ground, with an approximate solution.
func (f *Factor) Solve(x []lanes.Lanes) {
	for k, node := range f.order {
		column := f.column(k)
		column.Spread(x, x[node:node+1])
		x[node].Scale(f.pivots[k])
	}
	for k, node := range slices.Backward(f.order) {
		column := f.column(k)
		column.Collect(x[node:node+1], x)
	}
}

func (f *Factor) column(k int) lanes.Matrix {
	start := 0
	if k > 0 {
		start = f.ends[k-1]
	}
	return lanes.Matrix{Columns: f.nodes[start:f.ends[k]], Values: f.shares[start:]}
}
