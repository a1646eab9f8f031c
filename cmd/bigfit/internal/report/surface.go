package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"bigfit/internal/fitted"
	"bigfit/internal/formula/smooth"
	"bigfit/internal/text/number"
)

const (
	side = smooth.CoverSide // cells along each axis
	// A cell is drawn if there are rows within this many cells of it: a tenth of the range, as in plot.gam.
	nearby   = side / 10
	shades   = 8 // on each side of zero, in the page's style sheet
	contours = 12
)

// surface is a smooth's values at the corners of the cells of a grid.
type surface struct {
	values [side + 1][side + 1]float64
	drawn  [side][side]bool
}

// drawSurface shades a smooth between its contours, over its first two variables.
func drawSurface(m *fitted.Model, c fitted.Component) chart {
	var low, high, point []float64
	for _, margin := range c.Smooth.Margins {
		low, high = append(low, margin.Low...), append(high, margin.High...)
	}
	caption := "The " + effectLabel(c) + ", where there are rows nearby"
	for v := range low {
		if point = append(point, (low[v]+high[v])/2); v > 1 {
			held := number.Round(point[v], 4)
			if dates := datesOf(m, c.Variables[v]); dates != nil {
				held = dates.Label(point[v])
			}
			caption += fmt.Sprintf(", at %s = %s", c.Variables[v], held)
		}
	}
	s, along := new(surface), m.Along(c)
	var shown, errors []float64
	for i := range side + 1 {
		for j := range side + 1 {
			point[0], point[1] = low[0]+(high[0]-low[0])*float64(i)/side, low[1]+(high[1]-low[1])*float64(j)/side
			value, stdError := along(point...)
			if s.values[i][j] = value; i < side && j < side && nearRows(c.Smooth.Cover, i, j) {
				s.drawn[i][j], shown, errors = true, append(shown, value), append(errors, stdError)
			}
		}
	}
	axisOf := func(v int) axis { return axis{low: low[v], high: high[v], dates: datesOf(m, c.Variables[v])} }
	drawing := newChart(smoothTitle(c), c.Variables[0], c.Variables[1], axisOf(0), axisOf(1))
	if drawing.Caption = caption + "."; errors != nil && errors[0] >= 0 {
		drawing.Caption += fmt.Sprintf(" Its standard error runs from %s to %s.", number.Round(slices.Min(errors), 2), number.Round(slices.Max(errors), 2))
	}
	s.shade(&drawing, axisOver(shown))
	return drawing
}

func nearRows(cover smooth.Cover, i, j int) bool {
	for a := max(i-nearby, 0); a <= min(i+nearby, side-1) && cover != nil; a++ {
		for b := max(j-nearby, 0); b <= min(j+nearby, side-1); b++ {
			if (a-i)*(a-i)+(b-j)*(b-j) <= nearby*nearby && cover.Has(a, b) {
				return true
			}
		}
	}
	return false
}

// shade paints each region above a contour over those below it, and adds a key.
func (s *surface) shade(c *chart, span axis) {
	levels, labels := span.roundValues(contours)
	if len(levels) < 2 {
		return
	}
	step, reach := levels[1]-levels[0], max(-span.low, span.high)
	labels = legible(labels, each(levels, func(level float64) float64 { return 100 * (level - levels[0]) / step / float64(len(levels)+1) }))
	for k := -1; k < len(levels); k++ {
		level, label := math.Inf(-1), ""
		if k >= 0 {
			level, label = levels[k], labels[k]
		}
		middle := levels[0] + (float64(k)+0.5)*step
		class := fmt.Sprintf("shade %s%d", map[bool]string{true: "up", false: "down"}[middle > 0], min(int(math.Abs(middle)/reach*shades)+1, shades))
		if path := s.above(level); path != "" {
			c.Shades = append(c.Shades, shape{path, class, label})
		}
	}
}

// above returns the outline of the drawn cells' parts that reach a level. Whole cells in a row are joined.
func (s *surface) above(level float64) string {
	var path strings.Builder
	to := func(command string, i, j float64) {
		fmt.Fprintf(&path, "%s%s,%s", command, percentText(100*i/side), percentText(100-100*j/side))
	}
	for j := range side {
		for i, run := 0, 0; i <= side; i++ {
			var corners [][2]float64
			whole := false
			if i < side && s.drawn[i][j] {
				corners, whole = s.clip(i, j, level)
			}
			if whole {
				run++
				continue
			}
			outlines := [][][2]float64{corners}
			if from, x, y := float64(i-run), float64(i), float64(j); run > 0 {
				outlines, run = append(outlines, [][2]float64{{from, y}, {x, y}, {x, y + 1}, {from, y + 1}}), 0
			}
			for _, outline := range outlines {
				for k, corner := range outline {
					to(map[bool]string{true: "M", false: " "}[k == 0], corner[0], corner[1])
				}
			}
		}
	}
	return path.String()
}

// clip cuts a cell along a contour, taking the surface as straight along each edge.
func (s *surface) clip(i, j int, level float64) (kept [][2]float64, whole bool) {
	corners := [...][2]int{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}, {i, j}}
	whole = true
	for k, a := range corners[:4] {
		b := corners[k+1]
		from, to := s.values[a[0]][a[1]], s.values[b[0]][b[1]]
		if whole = whole && from >= level; from >= level {
			kept = append(kept, [2]float64{float64(a[0]), float64(a[1])})
		}
		if t := (level - from) / (to - from); (from >= level) != (to >= level) {
			kept = append(kept, [2]float64{float64(a[0]) + t*float64(b[0]-a[0]), float64(a[1]) + t*float64(b[1]-a[1])})
		}
	}
	return kept, whole
}
