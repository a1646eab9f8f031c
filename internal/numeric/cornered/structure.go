// Package cornered holds an information matrix as sparse leading columns and a dense corner.
//
// The levels of large factors lead, each with an element only for the later columns that share a
// row with it or that its elimination fills. Crossed factors soon fill everything, and from there
// on the matrix is dense. lme4 and MixedModels.jl order random effects in the same way.
//
// A column's position is its place in the order of elimination. Every vector and index that
// crosses the package's edge is by column.
package cornered

import (
	"errors"
	"math"
	"slices"

	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/tri"
)

// shortestRun of consecutive elements is worth a vector kernel.
const shortestRun = 8

// Structure implements information.Form. It never changes.
type Structure struct {
	Order information.Ordering // the column at each position
	// Leading position j has elements Start[j] to Start[j+1]. Later gives each one's other
	// position, ascending, less the count of leading ones: the corner's are from 0.
	Start []int
	Later []int32

	place   []int32 // the position of each column
	run     []int32 // by leading position: how many of its first elements are in consecutive positions
	leading int
	leaves  int // first positions, which the elimination of no other changes
}

// NewDense returns the structure of p columns that are all in the corner.
func NewDense(p int) *Structure {
	order := make([]int32, p)
	for j := range order {
		order[j] = int32(j)
	}
	return newStructure(order, []int{0}, nil)
}

func newStructure(order []int32, start []int, later []int32) *Structure {
	s := &Structure{Order: order, Start: start, Later: later, place: make([]int32, len(order)), leading: len(start) - 1}
	for position, j := range order {
		s.place[j] = int32(position)
	}
	s.leaves, s.run = s.leading, make([]int32, s.leading)
	for j := range s.leading {
		own := s.later(j)
		if len(own) > 0 {
			s.leaves = min(s.leaves, s.position(own[0]))
		}
		count := 0
		for count < len(own) && own[count] == own[0]+int32(count) {
			count++
		}
		if count >= shortestRun {
			s.run[j] = int32(count)
		}
	}
	if s.leaves == 1 { // it may be the first column of a wide level, whose inverse is wanted whole
		s.leaves = 0
	}
	return s
}

// Restore returns the structure with these exported fields, which may come from a damaged file.
func Restore(order []int32, start []int, later []int32) (*Structure, error) {
	damaged, leading := errors.New("its sparse columns are out of order"), len(start)-1
	if leading < 0 || leading > len(order) || start[0] != 0 || start[leading] != len(later) || !slices.IsSorted(start) ||
		!slices.Equal(slices.Sorted(slices.Values(order)), NewDense(len(order)).Order) {
		return nil, damaged
	}
	for j := range leading {
		last := j
		for _, index := range later[start[j]:start[j+1]] {
			if position := leading + int(index); position > last && position < len(order) {
				last = position
			} else {
				return nil, damaged
			}
		}
	}
	s := newStructure(order, start, later)
	for j := range leading { // elimination must find a place for every product
		if own := s.later(j); len(own) > 0 && own[0] < 0 {
			parent, at := s.later(s.position(own[0])), 0
			for _, index := range own[1:] {
				if at = seek(parent, at, index); at == len(parent) || parent[at] != index {
					return nil, damaged
				}
			}
		}
	}
	return s, nil
}

// Size implements information.Form.
func (s *Structure) Size() int { return len(s.Order) }

// Corner is the number of columns in the corner.
func (s *Structure) Corner() int { return len(s.Order) - s.leading }

// Bytes implements information.Form.
func (s *Structure) Bytes() int64 { return 8*int64(s.leading+len(s.Later)) + tri.Bytes(s.Corner()) }

// Work is the time that a factor takes, in multiplications of the corner.
func (s *Structure) Work() float64 {
	work := math.Pow(float64(s.Corner()), 3) / 3
	for j := range s.leading {
		work += scatteredCost * float64(len(s.later(j))) * float64(len(s.later(j)))
	}
	return work
}

// Footprint is the memory of a fit: the structure, two sums, a factor and its inverse.
func (s *Structure) Footprint() int64 {
	return footprint(s.Size(), s.Corner(), int64(len(s.Later)), int64(len(s.Later)-s.Start[s.leaves]))
}

// footprint counts elements of the leading columns, and those among them that are not in leaves.
func footprint(p, corner int, elements, changed int64) int64 {
	const columnBytes = 240 // some thirty vectors
	return columnBytes*int64(p) + 3*tri.Bytes(corner) + (4+2*8)*elements + 2*8*changed
}

// NewSum implements information.Form.
func (s *Structure) NewSum() information.Sum { return s.NewMatrix() }

// NewMatrix returns a matrix of zeros.
func (s *Structure) NewMatrix() *Matrix {
	return &Matrix{s, make([]float64, s.leading), hugepage.Make[float64](len(s.Later)), tri.New(s.Corner())}
}

func (s *Structure) position(later int32) int { return s.leading + int(later) }

func (s *Structure) later(j int) []int32 { return s.Later[s.Start[j]:s.Start[j+1]] }

// firstInCorner returns how many of some later positions are leading ones.
func firstInCorner(later []int32) (count int) {
	for count < len(later) && later[count] < 0 {
		count++
	}
	return count
}

// seek returns the first place, from a given one on, that has at least the target. It is
// nearly always that very place.
func seek(list []int32, from int, target int32) int {
	if from == len(list) || list[from] >= target {
		return from
	}
	at, _ := slices.BinarySearch(list[from:], target)
	return from + at
}
