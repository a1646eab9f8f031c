package laplacian

import (
	"math"
	"math/rand/v2"
	"testing"

	"bigfit/internal/numeric/lanes"
)

// A tree leaves no choice to chance, so its factor is exact.
func TestAGroundedTreeIsSolvedExactly(t *testing.T) {
	const nodes = 500
	r, g := rand.New(rand.NewPCG(1, 2)), New(nodes, 0)
	want, x := make([]float64, nodes+1), make([]lanes.Lanes, nodes+1)
	for node := int32(nodes - 1); node >= 0; node-- {
		parent, weight := node+1+r.Int32N(min(nodes-node, 4)), math.Exp(r.NormFloat64())
		want[node] = r.NormFloat64()
		g.Join(node, parent, weight/2)
		g.Join(parent, node, weight/2)
		x[node][2] += weight * (want[node] - want[parent])
		x[parent][2] -= weight * (want[node] - want[parent])
	}
	f, err := g.Factor(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	f.Solve(x[:nodes])
	for node := range nodes {
		if math.Abs(x[node][2]-want[node]) > 1e-9 {
			t.Fatalf("node %d is %v, want %v", node, x[node][2], want[node])
		}
	}
}

func TestASampledTreeHasTheCliqueAsItsExpectation(t *testing.T) {
	const trials = 40_000
	g, weights := New(0, 0), []float64{3, 1, 4, 2}
	var mean [4][4]float64
	for range trials {
		var around []Neighbour
		for node, weight := range weights {
			around = append(around, Neighbour{Node: int32(node), Weight: weight})
		}
		g.SampleTree(around, func(from, to Neighbour, weight float64) {
			mean[max(from.Node, to.Node)][min(from.Node, to.Node)] += weight / trials
		})
	}
	for i, a := range weights {
		for j, b := range weights[:i] {
			if want := a * b / 10; math.Abs(mean[i][j]/want-1) > 0.04 {
				t.Errorf("the edge from %d to %d has the mean weight %v, want %v", i, j, mean[i][j], want)
			}
		}
	}
}
