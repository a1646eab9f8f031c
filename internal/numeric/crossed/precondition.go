package crossed

import (
	"context"
	"math/rand/v2"

	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/laplacian"
)

const (
	// fewLevels are no more than conjugate gradients sort out unaided.
	fewLevels = 32
	// A graph is thinned to so many edges a level. More save hardly any iterations.
	edgesPerLevel = 32
	// stale is the change in log weights after which a graph is made again.
	stale = 1.0
)

// precondition sets dst to an approximate solution for the residual, factor by factor. It returns
// how many times larger the error may be than that makes it seem.
func (a *Information) precondition(ctx context.Context, dst, residual []lanes.Lanes) (margin float64, err error) {
	if a.slow && (!a.graphed || a.staleness > stale) {
		if err := a.makeGraphs(ctx); err != nil {
			return 0, err
		}
	}
	copy(dst, residual)
	margin = max(float64(a.rows), graphMargin)
	for _, f := range a.minors {
		own := a.minor(f, dst)
		if f.whiten(own); f.graph != nil {
			// The intercepts, with the slopes centred, go through the graph in place of their blocks.
			f.unscale(own.set(0))
			f.graph.Solve(own.set(0))
			f.unscale(own.set(0))
			margin = graphMargin
		}
		f.unwhiten(own)
	}
	return margin, a.err(ctx)
}

// unscale undoes what whiten does to intercepts.
func (f *factor) unscale(intercepts []lanes.Lanes) {
	for level := range intercepts {
		intercepts[level].Scale(f.roots[0][level] * f.blocks[0][level])
	}
}

// makeGraphs factors each minor's part of the Schur complement, as far as the intercepts go.
// That is the Laplacian of a graph, in which two levels are joined by each level of the major
// that has them both: firms, by the workers who move between them (Correia, 2016).
func (a *Information) makeGraphs(ctx context.Context) (err error) {
	a.graphed, a.staleness = true, 0
	minors := max(a.size-a.major.size(), 1)
	for _, t := range a.joined {
		f := t.column
		if f.graph = nil; !a.major.Intercept || !f.Intercept || f.levels <= fewLevels {
			continue
		}
		room := float64(a.plan.Graphs) / laplacian.EdgeBytes * float64(f.levels) / float64(minors)
		if f.graph, err = t.graph(min(room, edgesPerLevel*float64(f.levels))).Factor(ctx); err != nil {
			return err
		}
	}
	return nil
}

// graph eliminates the table's rows. It keeps about so many of the edges that they leave, at
// random, and every edge that joins two parts. Pinned levels are the ground.
func (t *table) graph(edges float64) *laplacian.Graph {
	ground, all := int32(t.column.levels), float64(max(t.entries()-int64(t.row.levels), 1))
	graph, forest := laplacian.New(t.column.levels, int(min(edges, all))+t.column.levels), laplacian.NewForest(t.column.levels+1)
	share, random := min(edges/all, 1), rand.New(rand.NewPCG(3, 4))
	join := func(from, to laplacian.Neighbour, weight float64) {
		if forest.Join(from.Node, to.Node) {
			graph.Join(from.Node, to.Node, weight)
		} else if share == 1 || random.Float64() < share {
			graph.Join(from.Node, to.Node, weight/share)
		}
	}
	var around []laplacian.Neighbour
	for k := range t.row.chunks() {
		c, lo := t.chunk(k), t.row.bounds[k]
		for level := lo; level < t.row.bounds[k+1]; level++ {
			columns, weights := c[0].Row(level - lo)
			around = around[:0]
			for e, node := range columns {
				if t.column.pinned(int(node)) {
					node = ground
				}
				if weights[e] > 0 {
					around = append(around, laplacian.Neighbour{Node: node, Weight: weights[e]})
				}
			}
			if !t.row.pinned(level) {
				graph.SampleTree(around, join)
				continue
			}
			for _, n := range around {
				graph.Join(n.Node, ground, n.Weight)
			}
		}
	}
	return graph
}
