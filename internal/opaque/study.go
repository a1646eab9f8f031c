package opaque

// Study lets a simulation watch and steer the updates.
type Study struct {
	// Observe is called with the estimate after each number of updates in At,
	// which ascends. It must not keep theta.
	At      []int64
	Observe func(updates int64, theta []float64)

	// Rate replaces the schedule. It gets n and x'Cx.
	Rate func(n int64, norm float64) float64
}
