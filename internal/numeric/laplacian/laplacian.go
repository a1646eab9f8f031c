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

	"bigfit/internal/numeric/lanes"
)

// EdgeBytes is about the memory that an edge takes, with its share of the factor.
const EdgeBytes = 96

// Graph has nodes 0 to n − 1, and node n is the ground, whose value is held at 0.
type Graph struct {
	head, degree []int32
	arcs         []arc // arcs 2e and 2e + 1 are the two ends of edge e
	weights      []float64
	random       *rand.Rand
	heavier      []float64
}

type arc struct{ to, next int32 }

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
		arcs: make([]arc, 0, 2*edges), weights: make([]float64, 0, edges), random: rand.New(rand.NewPCG(1, 2)),
	}
}

// Join adds an edge.
func (g *Graph) Join(a, b int32, weight float64) {
	if a == b {
		return
	}
	at := int32(len(g.arcs))
	g.arcs, g.weights = append(g.arcs, arc{b, g.head[a]}, arc{a, g.head[b]}), append(g.weights, weight)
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
	f, ground := &Factor{}, int32(len(g.head)-1)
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
	for at := g.head[node]; at != none; at = g.arcs[at].next {
		to, weight := g.arcs[at].to, g.weights[at/2]
		if !(weight > 0) {
			continue
		}
		g.weights[at/2] = 0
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
	g.arcs[from.arc^1].to, g.weights[from.arc/2] = to.Node, weight
	g.arcs[from.arc].next, g.head[to.Node] = g.head[to.Node], from.arc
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
