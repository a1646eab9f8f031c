package engine

import (
	"fmt"
	"slices"

	"bigfit/internal/numeric/calibration"
	"bigfit/internal/opaque"
	"bigfit/internal/rows"
)

// State is what Refit needs of the fit before it. It never changes, so it may be
// used more than once.
type State struct{ stateBox } //nolint:unused // opaque.Inside reaches it

type stateBox = opaque.Box[*opaque.State] //nolint:unused // as above

// Previous is the fit that Refit starts from.
type Previous struct {
	State *State
	// Position is each old coefficient's place in the new source, whose other
	// columns are zero in the old rows. nil means that each keeps its number.
	Position []int
}

// state is what a later refit will need.
func (fin *finisher) state(bins []calibration.Bin) (*State, error) {
	f, at := fin.fit, fin.solver.Point()
	s := &opaque.State{
		Family: f.family.Spec(), Penalised: f.opt.Penalty.active(), Stored: f.env.Stored,
		Theta: at.Theta, Deviance: at.Deviance, Entries: f.typical.entries,
	}
	fin.model.Keep(s)
	if s.Penalised {
		s.Theta = slices.Clone(f.result.Coefficients)
	} else {
		s.Bases = slices.Clip(fin.columns.Bases)
		s.Aliased = marked(f.result.Aliased)
		if f.keepsExpansion() {
			if s.Score, s.Information = at.Score, fin.solver.information(); f.family.Linear() {
				s.Bins = bins
			}
		}
	}
	var err error
	if !rows.IsTrusted(f.whole) {
		s.Digest, err = rows.DigestEnds(f.whole, s.Stored, func(j int) int { return j })
	}
	state := new(State)
	*opaque.Inside(state) = s
	return state, err
}

// marked lists the places that are set.
func marked(flags []bool) (places []int) {
	for j, set := range flags {
		if set {
			places = append(places, j)
		}
	}
	return places
}

// adopt returns the earlier state on the new coefficients, if it belongs to the fit.
func (p Previous) adopt(f *fit) (*opaque.State, error) {
	foreign := func(format string, args ...any) (*opaque.State, error) {
		return nil, fmt.Errorf("%w: %s\n  Give the State of a converged fit of the same model, or call Fit.", ErrState, fmt.Sprintf(format, args...))
	}
	if p.State == nil || *opaque.Inside(p.State) == nil {
		return foreign("there is none")
	}
	s, position := *opaque.Inside(p.State), p.Position
	if position == nil {
		for j := range s.Theta {
			position = append(position, j)
		}
	}
	switch spec := f.family.Spec(); {
	case s.Family != spec:
		return foreign("it is of the family %v, not %v", s.Family, spec)
	case s.Penalised != f.opt.Penalty.active():
		return foreign("only one of the two fits has a penalty")
	case s.Stored > f.env.Stored:
		return foreign("it is of %d rows, and the source has %d", s.Stored, f.env.Stored)
	case len(position) != len(s.Theta):
		return foreign("it has %d coefficients, and Position has %d", len(s.Theta), len(position))
	}
	oldNumber := slices.Repeat([]int{len(position)}, f.p)
	for j, to := range position {
		if to < 0 || to >= f.p || oldNumber[to] < j {
			return foreign("coefficient %d has no place of its own among %d", j, f.p)
		}
		oldNumber[to] = j
	}
	if s.Digest != 0 {
		digest, err := rows.DigestEnds(f.source, s.Stored, func(j int) int { return oldNumber[j] })
		if err != nil {
			return nil, err
		}
		if digest != s.Digest {
			return foreign("the source does not start with the rows that it was fitted to")
		}
	}
	if !f.method.holdsInformation() {
		return s.Moved(position, f.p, nil), nil
	}
	return s.Moved(position, f.p, f.structure), nil
}
