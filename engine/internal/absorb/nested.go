package absorb

import (
	"context"
	"errors"
	"slices"

	"bigfit/internal/absorbed"
)

var errNoneNested = errors.New("no factor is nested")

// Nested counts the effects that fixest leaves out of K for clustered errors: all but one of the
// intercepts of each factor whose every level lies within one cluster. If each way of clustering
// is itself a factor, fixest goes by their variables, and does not look at the rows.
func (f *Fit) Nested(ctx context.Context) (effects int, err error) {
	nested := make([]bool, len(f.factors))
	for _, way := range f.Source.Ways {
		for _, k := range way.Within {
			nested[k] = true
		}
	}
	if slices.ContainsFunc(f.Source.Ways, func(way absorbed.Way) bool { return way.Factor < 0 }) {
		err = f.findNested(ctx, nested)
	}
	for k, own := range f.factors {
		if nested[k] && own.Intercept {
			effects += own.used() - 1
		}
	}
	return effects, err
}

func (f *Fit) findNested(ctx context.Context, nested []bool) error {
	type candidate struct {
		factor, way int
		clusters    []uint64 // of each level's first row, hashed; 0 before it
	}
	var open []candidate
	for k, own := range f.factors {
		for way := 0; way < len(f.Source.Ways) && own.Intercept && !nested[k]; way++ {
			open = append(open, candidate{k, way, make([]uint64, len(own.Rows))})
		}
	}
	read := f.Env.Read
	err := f.scan(ctx, f.view(f.Source.Clustered, true), func(r *reader) error {
		open = slices.DeleteFunc(open, func(c candidate) bool {
			for i, level := range r.tile.parts[c.factor].Level {
				key := r.batch.Clusters[c.way][i]
				hash := key[0] ^ key[1] ^ 0x9e3779b97f4a7c15
				if first := c.clusters[level]; first != 0 && first != hash {
					return true
				}
				c.clusters[level] = hash
			}
			return false
		})
		if len(open) == 0 {
			f.Env.Read = read + r.batch.First
			return errNoneNested
		}
		return nil
	})
	for _, c := range open {
		nested[c.factor] = true
	}
	if errors.Is(err, errNoneNested) {
		return nil
	}
	return err
}
