package modelfile

import (
	"errors"
	"math"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/tri"
)

// form says how a matrix is held. Version 1 has none, and so means a dense one.
type form struct {
	Bordered bool `json:"bordered,omitempty"`
	Partial  bool `json:"partial,omitempty"`
	Rank     int  `json:"rank,omitempty"` // of a root
	// Working is set if it is on the working columns that the state's bases make.
	Working bool `json:"working,omitempty"`
}

// stored is a matrix as the file has it.
type stored struct {
	form
	values, cross []float64
	shape         *bordered.Structure
}

// store takes apart a covariance or an information matrix, which may be nil.
func store(matrix any) stored {
	switch m := matrix.(type) {
	case information.Rebased:
		working := store(m.Working)
		working.Working = true
		return working
	case information.Packed:
		return stored{values: m.Data}
	case information.Root:
		return stored{form: form{Rank: m.Rank}, values: m.Z}
	case *bordered.Matrix:
		return stored{form: form{Bordered: true}, values: m.Data, shape: m.Shape}
	case *bordered.Covariance:
		return stored{form{Bordered: true, Partial: m.Partial}, m.Data, m.Cross, m.Shape}
	}
	return stored{}
}

// length is the number of values in a matrix of p coefficients, or -1 if the form
// makes no sense.
func (f form) length(p int, shape *bordered.Structure) int64 {
	switch {
	case f.Rank < 0 || f.Rank > p || f.Bordered && (shape == nil || f.Rank > 0):
		return -1
	case f.Bordered:
		return int64(shape.Floats())
	case f.Rank > 0:
		return int64(p) * int64(f.Rank)
	}
	return tri.Bytes(p) / 8
}

func (s stored) covariance(p int) information.Draft {
	switch {
	case s.Bordered:
		return &bordered.Covariance{Shape: s.shape, Data: s.values, Cross: s.cross, Partial: s.Partial}
	case s.Rank > 0:
		return information.Root{Rank: s.Rank, Z: s.values}
	}
	return information.Packed{Matrix: &tri.Matrix{N: p, Data: s.values}}
}

func (s stored) information(p int) information.Matrix {
	if s.Bordered {
		return &bordered.Matrix{Shape: s.shape, Data: s.values}
	}
	return information.Packed{Matrix: &tri.Matrix{N: p, Data: s.values}}
}

func groupsOf(shape *bordered.Structure) []float64 {
	if shape == nil {
		return nil
	}
	return each(shape.Group, func(group int32) float64 { return float64(group) })
}

func shapeOf(groups []float64) (*bordered.Structure, error) {
	whole := make([]int32, len(groups))
	for j, group := range groups {
		if !(group >= bordered.Border && group <= float64(len(groups))) || group != math.Trunc(group) {
			return nil, errors.New("its groups are out of range")
		}
		whole[j] = int32(group)
	}
	return bordered.New(whole), nil
}
