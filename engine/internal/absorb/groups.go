package absorb

import (
	"context"
	"errors"

	"bigfit/internal/numeric/laplacian"
)

// grouping is how the rows connect a factor's levels to those of an earlier one, its partner. In
// each connected group, a constant can move from the one's intercepts to the other's unseen
// (Abowd, Creecy and Kramarz, 2002).
type grouping struct {
	partner, groups int
	// forest has the factor's levels and then the partner's, so each group's root is one of its own.
	forest laplacian.Forest
}

// findGroups gives each factor with an intercept, but the first, the partner that leaves most groups.
func (f *Fit) findGroups(ctx context.Context) error {
	for k, own := range f.factors {
		own.grouping = grouping{}
		for m, earlier := range f.factors[:k] {
			if !own.Intercept || !earlier.Intercept {
				continue
			}
			found, err := f.connect(ctx, k, m)
			if err != nil {
				return err
			}
			if found.groups > own.groups {
				own.grouping = found
			}
		}
	}
	return nil
}

var errConnected = errors.New("there is one group")

func (f *Fit) connect(ctx context.Context, k, partner int) (grouping, error) {
	levels := int32(len(f.factors[k].Rows))
	g := grouping{partner, f.factors[k].used() + f.factors[partner].used(), laplacian.NewForest(int(levels) + len(f.factors[partner].Rows))}
	err := f.ledger.each(ctx, func(t *tile) error {
		others := t.parts[partner].Level
		for i, level := range t.parts[k].Level {
			g.groups -= int(oneIf(g.forest.Join(level, levels+others[i])))
		}
		if g.groups == 1 {
			return errConnected
		}
		return nil
	})
	if errors.Is(err, errConnected) {
		err = nil
	}
	return g, err
}

// used counts the levels that have rows.
func (f *factor) used() (count int) {
	for _, rows := range f.Rows {
		count += int(oneIf(rows > 0))
	}
	return count
}

// shiftGroups takes from the intercepts of factor k the amount given for their group's root,
// and adds it to those of its partner.
func (f *Fit) shiftGroups(k int, effects [][][]float64, amounts []float64) {
	own := f.factors[k]
	for level := range own.Rows {
		effects[k][0][level] -= amounts[own.forest.Root(int32(level))]
	}
	for level, rows := range f.factors[own.partner].Rows {
		if rows > 0 {
			effects[own.partner][0][level] += amounts[own.forest.Root(int32(len(own.Rows)+level))]
		}
	}
}

// normalise makes the first level of each connected group 0, in every factor that has a partner.
func (f *Fit) normalise(effects [][][]float64) {
	for k := len(f.factors) - 1; k > 0; k-- {
		own := f.factors[k]
		if own.groups == 0 {
			continue
		}
		first, amounts := laplacian.NewForest(len(own.Rows)), make([]float64, len(own.Rows))
		for level := range int32(len(own.Rows)) {
			root := own.forest.Root(level)
			if own.Compare(own.labels.At(int(level)), own.labels.At(int(first[root]))) <= 0 {
				first[root], amounts[root] = level, effects[k][0][level]
			}
		}
		f.shiftGroups(k, effects, amounts)
	}
}

// addUnseenGroups adds to a direction a random shift of each group but one, if there are several.
func (f *Fit) addUnseenGroups(direction [][][]float64) (found bool) {
	for k, own := range f.factors {
		if own.groups > 1 {
			amounts := make([]float64, len(own.Rows))
			for root := 1; root < len(amounts); root++ {
				amounts[root] = f.unseenSize()
			}
			f.shiftGroups(k, direction, amounts)
			found = true
		}
	}
	return found
}

// pin holds at 0 the levels of factor k that glm has no estimate for: the baseline, and the
// last in each connected group that lacks the baseline.
func (f *Fit) pin(k int) {
	own := f.factors[k]
	if f.Source.Dummies == nil {
		return
	}
	own.Pinned = make([]bool, len(own.Rows))
	own.Pinned[0] = f.Source.Dummies.Baseline[k]
	met := make([]bool, len(own.Rows))
	for level := int32(len(own.Rows)) - 1; level > 0 && own.groups > 0; level-- {
		if root := own.forest.Root(level); root != 0 && !met[root] {
			own.Pinned[level], met[root] = true, true
		}
	}
}
