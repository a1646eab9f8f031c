package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"bigfit/engine"
	"bigfit/engine/design"
)

// A mean's variance sums the products of residuals over the pairs of rows that share a
// cluster in any way.
func TestMultiWayErrorsCountEachPairOnce(t *testing.T) {
	const n = 600
	for seed := range uint64(8) {
		random, ways := rand.New(rand.NewPCG(seed, 9)), 1+int(seed%4)
		source := design.FromColumns(nil, make([]float64, n), true)
		fewest := math.Inf(1)
		for range ways {
			keys, seen, size := make([]design.Key, n), map[design.Key]bool{}, 30+random.IntN(300)
			for i := range keys {
				keys[i][0] = uint64(random.IntN(size))
				source.Y[i], seen[keys[i]] = source.Y[i]+math.Sin(float64(keys[i][0]))+random.NormFloat64(), true
			}
			source.Clusters, fewest = append(source.Clusters, keys), min(fewest, float64(len(seen)))
		}
		result := mustConverge(t, source, engine.Options{Clustered: true})
		var sum float64
		for pair := range n * n {
			if slices.ContainsFunc(source.Clusters, func(keys []design.Key) bool { return keys[pair/n] == keys[pair%n] }) {
				sum += (source.Y[pair/n] - result.Coefficients[0]) * (source.Y[pair%n] - result.Coefficients[0])
			}
		}
		near(t, fmt.Sprint("the error in ", ways, " ways"), result.StdErrors[0], math.Sqrt(sum*fewest/(fewest-1))/n, 1e-12)
		near(t, "the degrees of freedom", result.TestDF, fewest-1, 0)
	}
}

func TestManyClustersSpillToTheSameErrors(t *testing.T) {
	for _, family := range []string{"poisson", "cox"} {
		source := simulate(family, 30_000, 3, 1)
		source.Clusters = [][]design.Key{make([]design.Key, source.X.N), make([]design.Key, source.X.N)}
		for i := range source.X.N {
			source.Clusters[0][i][0], source.Clusters[1][i][0] = uint64(i%9001), uint64(i/3)
		}
		opt := named(family)
		opt.Clustered, opt.ScratchDir = true, t.TempDir()
		roomy := mustConverge(t, source, opt)
		opt.Memory = 1 << 20
		agree(t, mustConverge(t, source, opt), roomy)
	}
}
