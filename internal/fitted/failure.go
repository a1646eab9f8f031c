package fitted

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"bigfit/engine"
)

// ErrNotConverged matches, through errors.Is, every error from Model.Failure.
var ErrNotConverged = errors.New("the fit did not converge")

// Failure says why the estimate must not be used and what to do about it. It is
// nil for a converged fit, and for a stochastic one that made its passes.
func (m *Model) Failure() error {
	switch m.Result.Stop {
	case engine.Converged, engine.PassesDone:
		return nil
	case engine.Separated:
		return fmt.Errorf("%w: %s", ErrNotConverged, m.separation())
	case engine.Diverged:
		return fmt.Errorf("%w: the updates diverged, so there is no estimate\n  %s", ErrNotConverged, m.updatesAdvice())
	case engine.WorseThanStart:
		return fmt.Errorf("%w: the updates ended with a worse fit than they began with\n  %s", ErrNotConverged, m.updatesAdvice())
	case engine.PassLimit:
		if m.Formula.Absorbed() != nil || m.Formula.Penalised() {
			return fmt.Errorf("%w: it reached the limit on passes%s\n  Raise --max-passes.", ErrNotConverged, m.distance())
		}
		return fmt.Errorf("%w: it reached the limit on passes%s\n"+
			"  Raise --max-passes. A larger --memory may allow the Newton finish, which needs fewer.", ErrNotConverged, m.distance())
	}
	return fmt.Errorf("%w: no step improves it%s\n"+
		"  Try the family's usual --link, or a simpler formula.",
		ErrNotConverged, m.distance())
}

func (m *Model) updatesAdvice() string {
	switch d := m.Options.Descent; {
	case d.Method == engine.Explicit:
		return "Use --method implicit, which is stable at any rate, or a smaller --rate."
	case d.Rate > 0 || d.Decay != nil || d.Condition != "":
		return "Leave out --rate, --decay and --condition, or use a --finish."
	}
	return "Use a --finish, or more --passes in random --order."
}

func (m *Model) distance() string {
	if d := m.Result.Decrement; !math.IsNaN(d) && !math.IsInf(d, 0) {
		return fmt.Sprintf(", up to %.3g standard errors from the optimum", d)
	}
	return ""
}

const maxListed = 8

// ListOf joins the first names of total, and counts the rest.
func ListOf(names []string, total int) string {
	list := strings.Join(names, ", ")
	if total > len(names) {
		list += fmt.Sprintf(" and %d more", total-len(names))
	}
	return list
}

// AliasedList names the first few aliased coefficients and counts the rest. It
// is "" if there are none.
func (m *Model) AliasedList() string {
	var names []string
	total := 0
	for j, aliased := range m.Result.Aliased {
		if !aliased || m.Runaway(j) {
			continue
		}
		if total++; total <= maxListed {
			names = append(names, m.Formula.Name(j))
		}
	}
	return ListOf(names, total)
}
