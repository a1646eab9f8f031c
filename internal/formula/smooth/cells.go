package smooth

import (
	"cmp"
	"slices"
)

// Point has a weight, and a value of each of a smooth's variables.
type Point struct {
	At     []float64
	Weight float64
	Value  float64 // whatever the caller attaches
}

// Cells reorders the points, and parts them into at most count compact groups of about equal
// weight. It cuts each variable in turn, as a k-d tree does, and never between equal values.
func Cells(points []Point, count int) [][]Point { return appendCells(nil, points, count, 0) }

func appendCells(cells [][]Point, points []Point, count, depth int) [][]Point {
	for turn := 0; count > 1 && turn < len(points[0].At); turn++ {
		axis := (depth + turn) % len(points[0].At)
		slices.SortFunc(points, func(a, b Point) int { return cmp.Compare(a.At[axis], b.At[axis]) })
		var total, before, best float64
		for _, p := range points {
			total += p.Weight
		}
		cut, aim := 0, total*float64(count/2)/float64(count)
		for i := 1; i < len(points); i++ {
			if before += points[i-1].Weight; points[i].At[axis] != points[i-1].At[axis] && (cut == 0 || before-aim < aim-best) {
				cut, best = i, before
			}
		}
		if cut > 0 {
			share := min(max(int(float64(count)*best/total+0.5), 1), count-1)
			cells = appendCells(cells, points[:cut], share, axis+1)
			return appendCells(cells, points[cut:], count-share, axis+1)
		}
	}
	return append(cells, points)
}

// CoverSide is the number of cells along each side of a Cover.
const CoverSide = 40

const coverBytes = CoverSide * CoverSide / 8

// Cover has a bit for each cell of a grid over the ranges of two variables.
type Cover []byte

// Has reports whether a cell holds any row.
func (c Cover) Has(i, j int) bool { return c[(i*CoverSide+j)/8]>>(j%8)&1 != 0 }

func (c Cover) add(x [][]float64, low, high []float64) {
	across, up := CoverSide/(high[0]-low[0]), CoverSide/(high[1]-low[1])
	for row, value := range x[0] {
		i, j := min(uint((value-low[0])*across), CoverSide-1), min(uint((x[1][row]-low[1])*up), CoverSide-1)
		c[(i*CoverSide+j)/8] |= 1 << (j % 8)
	}
}
