// Package bordered holds an information matrix that is block diagonal but for a
// narrow border, in O(p·k) memory for a border of k columns.
//
// With a block A for each group, B beside it and D in the corner, everything
// follows from G = A⁻¹B and the k × k Schur complement S = D − ΣB'G. A factor
// therefore takes the blocks first and the border last, each in its own order.
//
// The elements are packed by rows, the border's first. A block's row r is then
//
//	k elements of B | r+1 elements of A
//
// which is where row k+r of a packed triangle would have them.
package bordered

import (
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/tri"
)

// A coefficient that is in no block has one of these for its group.
const (
	Border  = -1
	Omitted = -2 // it has no elements at all, which suits a preconditioner only
)

// Structure implements information.Structure. It never changes.
type Structure struct {
	K     int                  // columns in the border
	Group []int32              // by coefficient
	Place []int32              // by coefficient: its position in Order, or -1 if omitted
	Order information.Ordering // the border's coefficients, then each block's

	// By block, and one more: where it starts in Order, and among the elements.
	First  []int32
	Offset []int
}

// New returns the structure with the given group for each coefficient. Each is
// Border, Omitted, or from 0 to len(groups).
func New(groups []int32) *Structure {
	s := &Structure{Group: groups, Place: make([]int32, len(groups))}
	blocks := 0
	for _, group := range groups {
		blocks = max(blocks, int(group)+1)
	}
	next := make([]int32, blocks)
	for _, group := range groups {
		if group >= 0 {
			next[group]++
		} else if group == Border {
			s.K++
		}
	}
	s.First, s.Offset = append(make([]int32, 0, blocks+1), int32(s.K)), append(make([]int, 0, blocks+1), triangle(s.K))
	for c, size := range next {
		s.First, s.Offset = append(s.First, s.First[c]+size), append(s.Offset, s.Offset[c]+int(size)*s.K+triangle(int(size)))
	}
	copy(next, s.First)
	s.Order = make([]int32, s.First[blocks])
	var inBorder int32
	for j, group := range groups {
		switch group {
		case Omitted:
			s.Place[j] = -1
			continue
		case Border:
			s.Place[j], inBorder = inBorder, inBorder+1
		default:
			s.Place[j], next[group] = next[group], next[group]+1
		}
		s.Order[s.Place[j]] = int32(j)
	}
	return s
}

func triangle(n int) int { return n * (n + 1) / 2 }

// Size implements information.Structure.
func (s *Structure) Size() int { return len(s.Group) }

// Floats is the number of elements in a matrix.
func (s *Structure) Floats() int { return s.Offset[len(s.Offset)-1] }

// Bytes implements information.Structure.
func (s *Structure) Bytes() int64 { return 8 * int64(s.Floats()) }

// New implements information.Structure.
func (s *Structure) New() information.Matrix { return s.NewMatrix() }

// NewSum implements information.Structure.
func (s *Structure) NewSum() information.Sum { return s.NewMatrix() }

// NewMatrix returns a matrix of zeros.
func (s *Structure) NewMatrix() *Matrix { return &Matrix{s, hugepage.Make[float64](s.Floats())} }

// Precedes implements information.Structure.
func (s *Structure) Precedes(i, j int) bool {
	if s.Group[i] == s.Group[j] {
		return i < j
	}
	return s.Group[j] == Border
}

func (s *Structure) blocks() int { return len(s.First) - 1 }

// members returns the coefficients of block c.
func (s *Structure) members(c int) []int32 { return s.Order[s.First[c]:s.First[c+1]] }

// widest is the size of the largest block.
func (s *Structure) widest() (size int) {
	for c := range s.blocks() {
		size = max(size, len(s.members(c)))
	}
	return size
}

// locate returns the block of coefficient j, which must have one, and its row there.
func (s *Structure) locate(j int) (c, r int) {
	c = int(s.Group[j])
	return c, int(s.Place[j] - s.First[c])
}

// row returns the two parts of row r of block c, among the given elements.
func (s *Structure) row(data []float64, c, r int) (beside, own []float64) {
	start := s.Offset[c] + r*s.K + triangle(r)
	return data[start : start+s.K], data[start+s.K : start+s.K+r+1]
}

// corner shares the border's own elements.
func (s *Structure) corner(data []float64) *tri.Matrix {
	return &tri.Matrix{N: s.K, Data: data[:triangle(s.K)]}
}

// part returns block c's part of an ordered vector.
func (s *Structure) part(ordered []float64, c int) []float64 { return ordered[s.First[c]:s.First[c+1]] }
