package engine

import "math"

// costs estimates the nanoseconds that a row adds to the score and to the
// information. Only their ratio and their order of magnitude matter.
func (f *fit) costs() (score, information float64) {
	dense, entries := float64(len(f.source.Layout().Dense)), f.typical.entries
	return 15 + 1.2*dense + 3*entries, 5 + 0.02*dense*dense + 0.2*dense*entries + 0.4*entries*entries
}

// cheap reports whether a pass with the exact information is too quick to notice.
func (f *fit) cheap() bool {
	score, information := f.costs()
	return float64(f.env.Stored)*(score+information)+0.01*math.Pow(float64(f.p), 3) < 1e7
}

// stride is how thinly the information may be sampled, or 1 if that saves little.
func (f *fit) stride() int {
	score, information := f.costs()
	if information < score/2 || f.family.Cox() {
		return 1
	}
	// Primes, so that the sample does not fall in step with a cycle in the file.
	stride := 1
	for _, prime := range []int{5, 11, 17, 37, 67} {
		if f.env.Stored/int64(prime) >= 100*int64(f.p) && information/float64(stride) > score/8 {
			stride = prime
		}
	}
	return stride
}
