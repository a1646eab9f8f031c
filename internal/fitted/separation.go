package fitted

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/internal/formula"
	"bigfit/internal/numeric/kernel"
)

// Runaway reports whether coefficient j has no finite estimate, in a fit that dropped its
// separated rows.
func (m *Model) Runaway(j int) bool {
	return len(m.Result.Runaway) > 0 && m.isRunaway(j) // inlined, for a model of a million coefficients
}

func (m *Model) isRunaway(j int) bool {
	_, found := slices.BinarySearch(m.Result.Runaway, j)
	return found && m.Converged()
}

// avoidSeparatedBaselines keeps a baseline with no events from making every other level's
// coefficient infinite.
func (j *job) avoidSeparatedBaselines(ctx context.Context, frozen *formula.Frozen) (_ *formula.Frozen, rowsRead int64, _ error) {
	chosen := FamilyOf(j.options)
	if j.options.Separated != engine.DropSeparated || !chosen.Separable() {
		return frozen, 0, nil
	}
	return frozen.AvoidExtremeBaselines(ctx, j.table, func(sides []int8, b *design.Batch) []int8 {
		outcomes := b.Y
		if chosen.Survival() {
			outcomes = b.Event
		}
		for _, y := range outcomes {
			sides = append(sides, chosen.Side(y))
		}
		return sides
	}, j.formulaOptions().Note)
}

// separatedLevels describes the levels in which a failed fit's escapes move every row.
func (j *job) separatedLevels(ctx context.Context, frozen *formula.Frozen, result *engine.Result) ([]string, error) {
	if result.Stop != engine.Separated || result.Escapes == nil {
		return nil, nil
	}
	escapes := result.Escapes
	if last := escapes[len(escapes)-1]; result.Means != nil {
		// A Cox level can also run off with events of its own. It is then the one far from the mean row.
		centre, reach := kernel.Dot(result.Means, last.Weights), (last.High-last.Low)/2
		if centre > last.Low && centre < last.High {
			escapes = append(slices.Clip(escapes), engine.Direction{Weights: last.Weights, Low: centre - reach, High: centre + reach})
		}
	}
	var values []float64
	return frozen.ExtremeLevels(ctx, j.table, func(sides []int8, b *design.Batch) []int8 {
		values, sides = slices.Grow(values[:0], b.X.N)[:b.X.N], append(sides, make([]int8, b.X.N)...)
		for _, escape := range escapes {
			b.X.MulVec(values, escape.Weights)
			for i, value := range values {
				if sides[i] == 0 {
					sides[i] = escape.Side(value)
				}
			}
		}
		return sides
	})
}

func (m *Model) separation() string {
	var labels, names []string
	terms := m.Formula.Terms()
	runaway := m.Result.Runaway
	if m.Formula.Intercept() && len(runaway) > 1 {
		// The intercept only follows the others.
		runaway = slices.DeleteFunc(slices.Clone(runaway), func(j int) bool { return j == 0 })
	}
	for _, j := range runaway {
		if label := TermOf(terms, j).Label; len(labels) <= maxListed && !slices.Contains(labels, label) {
			labels = append(labels, label)
		}
		if len(names) < maxListed {
			names = append(names, m.Formula.Name(j))
		}
	}
	if len(labels) > maxListed {
		labels[maxListed] = "others"
	}
	cause := "the outcome is separated by"
	if m.Survival() {
		cause = "the partial likelihood rises without end along"
	}
	var levels string
	if all := m.separatedLevels; all != nil {
		levels = fmt.Sprintf("  Every row can be fitted perfectly where %s.\n", strings.Join(all[:min(len(all), maxListed)], ", or "))
		if len(all) > maxListed {
			levels = fmt.Sprintf("%s, and in %d more levels.\n", strings.TrimSuffix(levels, ".\n"), len(all)-maxListed)
		}
	}
	remedy := "Drop the term"
	if m.Family().Separable() && m.Options.Separated != engine.DropSeparated && !m.Penalised() {
		remedy = "To leave those rows out and fit the rest, add --separated drop.\n  Or drop the term"
	}
	switch {
	case m.Formula.Absorbed() != nil:
		labels, remedy = append(labels, "the absorbed effects"), remedy+", or merge its rare levels"
	case m.Options.Family == engine.ConditionalLogit:
		remedy += ", or merge its rare levels"
	case m.Formula.Penalised():
		remedy += ", or merge its rare levels or make them random effects"
	default:
		remedy += ", merge its rare levels, or add a penalty such as --lambda 0.001 --alpha 0"
	}
	return fmt.Sprintf("%s %s\n%s  No finite estimate exists for %s.\n  %s.", cause, strings.Join(labels, ", "), levels, cmp.Or(ListOf(names, len(runaway)), "the effects"), remedy)
}
