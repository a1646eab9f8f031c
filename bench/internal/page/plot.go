package page

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Colours are Okabe and Ito's, which colour-blind readers can tell apart.
var Colours = []color.NRGBA{
	{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{230, 159, 0, 255}, {86, 180, 233, 255}, {90, 90, 90, 255},
}

// Grey is the index in Colours for reference lines and peers.
const Grey = 6

// Panel is one plot of a figure. Points that are not finite are left out, and an
// empty name keeps a series out of the legend.
type Panel struct{ *plot.Plot }

// NewPanel returns an empty panel with a title and axis labels.
func NewPanel(title, x, y string) Panel {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	for _, f := range []*font.Font{
		&p.Title.TextStyle.Font, &p.X.Label.TextStyle.Font, &p.Y.Label.TextStyle.Font,
		&p.X.Tick.Label.Font, &p.Y.Tick.Label.Font, &p.Legend.TextStyle.Font,
	} {
		f.Variant, f.Size = "Sans", 9
	}
	p.Title.TextStyle.Font.Size, p.Title.Padding = 11, 4
	p.Legend.Top, p.Legend.Padding = true, 2
	return Panel{p}
}

// HideLegend empties the legend, for a panel that shares another's.
func (p Panel) HideLegend() { p.Legend = plot.NewLegend() }

// Log gives axes a logarithmic scale. Their values must be positive.
func Log(axes ...*plot.Axis) {
	for _, axis := range axes {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// logTicks marks more finely the fewer powers of ten the axis spans.
func logTicks(lo, hi float64) (ticks []plot.Tick) {
	short, long := hi < 100*lo, hi > 1e4*lo
	for power := int(math.Floor(math.Log10(lo))); math.Pow10(power) <= hi; power++ {
		for digit := 1; digit == 1 || digit < 10 && !long; digit++ {
			tick := plot.Tick{Value: float64(digit) * math.Pow10(power)}
			if digit == 1 && (!long || power%2 == 0) || short && (digit == 2 || digit == 5) {
				tick.Label = strings.NewReplacer("e+0", "e", "e-0", "e-").Replace(strconv.FormatFloat(tick.Value, 'g', 5, 64))
			}
			ticks = append(ticks, tick)
		}
	}
	return ticks
}

// Line draws a solid line.
func (p Panel) Line(name string, colour int, x, y []float64) { p.line(name, colour, nil, x, y) }

// Dashed draws a dashed line.
func (p Panel) Dashed(name string, colour int, x, y []float64) {
	p.line(name, colour, []vg.Length{4, 3}, x, y)
}

func (p Panel) line(name string, colour int, dashes []vg.Length, x, y []float64) {
	p.add(name, &plotter.Line{XYs: finite(x, y), LineStyle: draw.LineStyle{Color: Colours[colour], Width: 1.2, Dashes: dashes}})
}

// Points draws dots.
func (p Panel) Points(name string, colour int, x, y []float64) {
	p.add(name, &plotter.Scatter{XYs: finite(x, y), GlyphStyle: draw.GlyphStyle{Color: Colours[colour], Radius: 2, Shape: draw.CircleGlyph{}}})
}

// Band shades the area between two lines.
func (p Panel) Band(colour int, x, low, high []float64) {
	outline, top := finite(x, low), finite(x, high)
	for i := range top {
		outline = append(outline, top[len(top)-1-i])
	}
	fill := Colours[colour]
	fill.A = 50
	p.Add(&plotter.Polygon{XYs: []plotter.XYs{outline}, Color: fill, LineStyle: draw.LineStyle{Color: color.Transparent}})
}

func (p Panel) add(name string, series interface {
	plot.Plotter
	plot.Thumbnailer
},
) {
	p.Add(series)
	if name != "" {
		p.Legend.Add(name, series)
	}
}

func finite(x, y []float64) (points plotter.XYs) {
	for i := range x {
		if plotter.CheckFloats(x[i], y[i]) == nil {
			points = append(points, plotter.XY{X: x[i], Y: y[i]})
		}
	}
	return points
}

// Figure is rows of panels, of one length.
type Figure [][]Panel

// Save writes the figure as a PNG, making its folder if need be.
func (f Figure) Save(path string) error {
	const width, labelHeight = 8 * vg.Inch, 0.2 * vg.Inch
	rowHeight := 3.2 * vg.Inch
	if labels, named := f[0][0].Y.Tick.Marker.(plot.ConstantTicks); named {
		rowHeight = max(rowHeight, labelHeight*vg.Length(len(labels)))
	}
	image := vgimg.NewWith(vgimg.UseWH(width, rowHeight*vg.Length(len(f))), vgimg.UseDPI(110))
	tiles := draw.Tiles{Rows: len(f), Cols: len(f[0]), PadX: 14, PadY: 14, PadLeft: 6, PadRight: 10, PadTop: 6, PadBottom: 6}
	for i, row := range f {
		for j, panel := range row {
			panel.Draw(tiles.At(draw.New(image), j, i))
		}
	}
	var encoded bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&encoded, image.Image()); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return os.WriteFile(path, encoded.Bytes(), 0o644)
}
