package opaque

import (
	"errors"
	"reflect"
	"slices"

	"bigfit/internal/family"
	"bigfit/internal/numeric/calibration"
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

// State is what a refit needs of the fit before it. Nothing changes it once made.
type State struct {
	// What was fitted, and to what.
	Family    family.Spec
	Penalised bool
	Stored    int64  // rows, those left out included
	Digest    uint64 // of its first and last rows; 0 for a store, which knows its own continuation

	Theta   []float64      // the estimate on the working columns
	Bases   [][]rows.Basis // that make the working columns
	Aliased []int

	Totals   family.Totals
	Null     family.NullFit
	Deviance float64
	Entries  float64 // sparse entries in a row
	Nuisance float64

	// The quadratic expansion at Theta. Both are nil if it was not kept.
	Score       []float64
	Information information.Matrix
	Bins        []calibration.Bin
}

// Check reports whether a State read from a file suits p coefficients.
func (s *State) Check(p int) error {
	outside := func(j int) bool { return j < 0 || j >= p }
	sound := len(s.Theta) == p && !slices.ContainsFunc(s.Aliased, outside) && s.Nuisance >= 0
	if s.Information != nil {
		sound = sound && s.Information.Size() == p && len(s.Score) == p
	}
	if !sound || !rows.SoundBases(s.Bases, p) {
		return errors.New("the state saved for refitting does not match the coefficients")
	}
	return nil
}

// Moved returns a copy with coefficient j at position[j] among p, for a fit whose
// information has the given structure, or none if that is nil. Working columns that
// do not suit it give way to the model's own, and the expansion goes with them.
func (s *State) Moved(position []int, p int, structure information.Structure) *State {
	moved := *s
	scatter := func(old []float64) []float64 {
		values := make([]float64, p)
		for j, value := range old {
			values[position[j]] = value
		}
		return values
	}
	places := func(old []int) (places []int) {
		for _, j := range old {
			places = append(places, position[j])
		}
		return places
	}
	moved.Theta, moved.Score, moved.Aliased, moved.Bases = scatter(s.Theta), scatter(s.Score), places(s.Aliased), nil
	for _, round := range s.Bases {
		round = slices.Clone(round)
		for k, basis := range round {
			round[k].Column, round[k].Index = position[basis.Column], places(basis.Index)
		}
		moved.Bases = append(moved.Bases, round)
	}
	switch {
	case slices.ContainsFunc(slices.Concat(moved.Bases...), func(b rows.Basis) bool { return structure == nil || !b.Ordered(structure.Precedes) }):
		rows.ToModel(moved.Bases, moved.Theta)
		moved.Bases, moved.Information = nil, nil
	case structure == nil:
		moved.Information = nil
	case s.Information != nil && (len(position) != p || !slices.IsSorted(position) || !reflect.DeepEqual(s.Information.Structure(), structure)):
		moved.Information = information.Moved(s.Information, structure, position)
	}
	return &moved
}
