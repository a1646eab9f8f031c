package grouped

import (
	"context"
	"math"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/fitted"
)

// Change is what a refit did. Its moves are those of the pooled coefficients.
type Change struct {
	fitted.Change
	Added []string // the levels that had no fit before
}

// Refit brings each level up to date with a table that has grown, and pools them again.
// It returns m itself if nothing has changed.
func (m *Model) Refit(ctx context.Context, table *colstore.Table, name string, opt fitted.RefitOptions, resources fitted.Resources) (*Model, Change, error) {
	_, change, err := m.Data.Since(table, name, opt)
	// Other options may let a level converge on the same rows.
	if change.Unchanged = change.Unchanged && m.Unconverged() == nil; err != nil || change.Unchanged {
		return m, Change{Change: change}, err
	}
	plan, err := fitted.Prepare(fitted.Request{Spec: m.Spec, Options: resources.Apply(m.Options), SEFor: m.SEFor, Cluster: resources.Cluster})
	if err != nil {
		return nil, Change{}, err
	}
	r := &run{plan: plan}
	if !opt.Refreeze && !opt.Restart {
		r.earlier, r.earlierLevels = m, m.ByName()
	}
	next, err := r.all(ctx, m.Pool, table, name)
	if err != nil {
		return nil, Change{}, err
	}
	all, earlier := Change{Change: change}, m.ByName()
	for _, l := range next.Fitted() {
		if old, known := earlier[l.Name]; !known || old.Failure != "" {
			all.Added = append(all.Added, l.Name)
		}
	}
	if m.Pooled != nil && slices.Equal(m.Pooled.Names, next.Pooled.Names) {
		all.Moved = pooledMoves(m.Pooled, next.Pooled)
	}
	return next, all, nil
}

func pooledMoves(old, next *Pooled) (moves []fitted.Move) {
	const shown = 5
	inErrors := func(j int) float64 { return (next.Mean.Values[j] - old.Mean.Values[j]) / next.Mean.StdError(j) }
	for _, j := range fitted.Largest(shown, 0, len(old.Names), func(j int) float64 { return math.Abs(inErrors(j)) }) {
		moves = append(moves, fitted.Move{Name: old.Names[j], From: old.Mean.Values[j], To: next.Mean.Values[j], Errors: inErrors(j)})
	}
	return moves
}
