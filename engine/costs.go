package engine

import (
	"math"

	"bigfit/internal/numeric/information"
)

// costs estimates the nanoseconds that a row adds to the score and to the
// information. Only their ratio and their order of magnitude matter. The figures
// are from BenchmarkBatch in package gram.
type costs struct {
	score, information float64
	rows               int64
	p                  int
	scattered          bool // most of the work is on sparse entries
}

// unnoticed is the nanoseconds of a pass that is too quick to notice.
const unnoticed = 1e7

func costsOf(f *fit) costs {
	dense, entries := float64(len(f.source.Layout().Dense)), f.typical.entries
	return costs{15 + 1.2*dense + 3*entries, 5 + 0.02*dense*dense + 0.2*dense*entries + 0.4*entries*entries, f.env.Stored, f.p, entries > dense}
}

// cheap reports whether a pass with the exact information goes unnoticed.
func (c costs) cheap() bool {
	return float64(c.rows)*(c.score+c.information)+0.01*math.Pow(float64(c.p), 3) < unnoticed
}

// modest reports whether the exact information costs no more than a few scores.
func (c costs) modest() bool { return c.scattered && c.information < 3*c.score }

// stride is how thinly the information may be sampled, or 1 if that saves little.
func (c costs) stride() int {
	if c.information < c.score/2 {
		return 1
	}
	// The thinner the sample, the less a step gains, and a further pass costs more than a thicker sample.
	const leastRows, ampleRows = 100, 500 // for each coefficient
	stride, needed := 1, int64(leastRows*c.p)
	// Primes, so that the sample does not fall in step with a cycle in the file.
	for _, prime := range []int{5, 11, 17, 37, 67} {
		if c.rows/int64(prime) >= needed && c.information/float64(stride) > c.score/8 {
			stride, needed = prime, int64(ampleRows*c.p)
		}
	}
	return stride
}

// affordsMeasure reports whether the pass that measures a stochastic estimate can make
// and invert the information without becoming the main cost.
func (c costs) affordsMeasure(structure information.Structure) bool {
	const scores, free = 8, 1e9 // so many scores for each row, or else a second
	inverting := 0.03 * float64(structure.Bytes()/8) * math.Sqrt(float64(structure.Bytes()/8))
	return float64(c.rows)*c.information+inverting <= scores*float64(c.rows)*c.score+free
}
