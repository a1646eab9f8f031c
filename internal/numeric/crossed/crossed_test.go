package crossed

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/numeric/tri"
)

// problem is some rows with four columns to regress on their effects.
type problem struct {
	shapes  []Shape
	parts   []absorbed.Part
	weights []float64
	x       []lanes.Lanes
}

func newProblem(r *rand.Rand, levels [][]int32, factors ...absorbed.Factor) *problem {
	p := &problem{}
	draw := func(value func() float64) (all []float64) {
		for range levels[0] {
			all = append(all, value())
		}
		return all
	}
	p.weights = draw(func() float64 { return math.Exp(r.NormFloat64()) })
	for k, f := range factors {
		shape, part := Shape{Factor: f, Rows: make([]int64, slices.Max(levels[k])+2)}, absorbed.Part{Level: levels[k]}
		for _, level := range levels[k] {
			shape.Rows[level]++
		}
		if f.Intercept {
			part.Scale = append(part.Scale, nil)
		}
		for range f.Slopes {
			part.Scale = append(part.Scale, draw(r.NormFloat64))
		}
		p.shapes, p.parts = append(p.shapes, shape), append(p.parts, part)
	}
	for range levels[0] {
		p.x = append(p.x, lanes.Lanes{r.NormFloat64(), r.NormFloat64(), 5 + r.Float64(), 0})
	}
	return p
}

// solve returns the columns' residuals, and their products as Eliminate gives them.
func (p *problem) solve(t *testing.T, plan budget.Absorbed, scratch string) (_ *Information, residuals []lanes.Lanes, corner *tri.Matrix, err error) {
	a := New(p.shapes, plan, scratch)
	t.Cleanup(a.Close)
	a.Index(p.parts)
	if err := a.EndIndex(t.Context()); err != nil {
		return a, nil, nil, err
	}
	for _, weights := range [][]float64{slices.Repeat([]float64{7}, len(p.x)), p.weights} { // the first must leave no trace
		a.Reset()
		a.Add(p.parts, weights)
		if err := a.Finish(t.Context(), math.Inf(1)); err != nil {
			return a, nil, nil, err
		}
	}
	sums, weighted := make([]lanes.Lanes, a.Size()), slices.Clone(p.x)
	scaleEach(weighted, p.weights)
	a.Scatter(sums, weighted, p.parts)
	corner = p.products(p.x)
	solved, err := a.Eliminate(t.Context(), [][]lanes.Lanes{sums}, corner, func(_ int, _, left float64) (float64, bool) { return 1e-16 * left, false })
	if !solved && err == nil {
		t.Fatal("the solver gave up")
	}
	residuals = make([]lanes.Lanes, len(p.x))
	a.Gather(residuals, sums, p.parts)
	lanes.Axpy(residuals, minusOne, residuals, p.x)
	return a, residuals, corner, err
}

func (p *problem) products(x []lanes.Lanes) *tri.Matrix {
	products := tri.New(lanes.Width)
	for i, row := range x {
		for a := range lanes.Width {
			for b := range a + 1 {
				products.AddAt(a, b, p.weights[i]*row[a]*row[b])
			}
		}
	}
	return products
}

// byGramSchmidt returns the residuals from least squares on dummy columns.
func (p *problem) byGramSchmidt() []lanes.Lanes {
	var basis [][]float64
	residual := func(value func(i int) float64) (column []float64) {
		for i, w := range p.weights {
			column = append(column, math.Sqrt(w)*value(i))
		}
		for _, unit := range slices.Concat(basis, basis) { // twice is enough
			floats.AddScaled(column, -floats.Dot(column, unit), unit)
		}
		return column
	}
	for k, part := range p.parts {
		for _, scale := range part.Scale {
			for level := range int32(len(p.shapes[k].Rows)) {
				column := residual(func(i int) float64 {
					switch pinned := p.shapes[k].Pinned; {
					case part.Level[i] != level || pinned != nil && pinned[level]:
						return 0
					case scale == nil:
						return 1
					}
					return scale[i]
				})
				if norm := floats.Norm(column, 2); norm > 1e-9 {
					basis = append(basis, floats.ScaleTo(column, 1/norm, column))
				}
			}
		}
	}
	residuals := make([]lanes.Lanes, len(p.x))
	for lane := range lanes.Width {
		for i, value := range residual(func(i int) float64 { return p.x[i][lane] }) {
			residuals[i][lane] = value / math.Sqrt(p.weights[i])
		}
	}
	return residuals
}

var (
	plain = absorbed.Factor{Intercept: true}
	roomy = budget.Absorbed{Tables: 1 << 24, Routing: 1 << 24, Grids: 1 << 24, Graphs: 1 << 24, ChunkRows: 1 << 20}
	// cramped spills every table, in many chunks, and leaves a graph only its spanning forest.
	cramped = budget.Absorbed{ChunkRows: 50}
)

func TestResidualsEqualThoseOfDummyColumns(t *testing.T) {
	kinds := []absorbed.Factor{plain, plain, plain, {Intercept: true, Slopes: []string{"t"}}, {Slopes: []string{"t", "u"}}}
	for seed := range uint64(24) {
		r := rand.New(rand.NewPCG(seed, 1))
		levels, factors := make([][]int32, 1+r.IntN(3)), []absorbed.Factor(nil)
		for k := range levels {
			factors = append(factors, kinds[r.IntN(len(kinds))])
			count, moving := 2+r.IntN(45), []float64{0, 0.1, 1}[r.IntN(3)]
			for i := range 500 {
				level := int32(float64(count) * math.Pow(r.Float64(), 3))
				if k > 0 && r.Float64() >= moving { // nested in the first, or nearly
					level = levels[0][i] * int32(count) / 50
				}
				levels[k] = append(levels[k], level)
			}
		}
		p := newProblem(r, levels, factors...)
		for k := 0; k < len(factors) && seed%3 == 0; k++ {
			p.shapes[k].Pinned = make([]bool, len(p.shapes[k].Rows))
			p.shapes[k].Pinned[0] = true
		}
		want := p.byGramSchmidt()
		for _, plan := range []budget.Absorbed{roomy, cramped} {
			_, got, corner, err := p.solve(t, plan, t.TempDir())
			if err != nil {
				t.Fatal(err)
			}
			for i := range got {
				if !slices.EqualFunc(got[i][:], want[i][:], within(1e-6)) {
					t.Fatalf("seed %d, %v in chunks of %d: row %d has the residuals %v, want %v", seed, factors, plan.ChunkRows, i, got[i], want[i])
				}
			}
			if products := p.products(want); !slices.EqualFunc(corner.Data, products.Data, within(1e-7)) {
				t.Errorf("seed %d: their products are %v, want %v", seed, corner.Data, products.Data)
			}
		}
	}
}

func within(distance float64) func(a, b float64) bool {
	return func(a, b float64) bool { return math.Abs(a-b) <= distance }
}

// ladder has workers who each move between two of three neighbouring firms. Alternating
// projections need some firms² sweeps for it.
func ladder(r *rand.Rand, firms int32) *problem {
	levels := make([][]int32, 2)
	for worker := range 3 * firms {
		for _, firm := range []int32{worker / 3, worker/3 + 1 + worker%2} {
			levels[0], levels[1] = append(levels[0], worker), append(levels[1], firm)
		}
	}
	return newProblem(r, levels, plain, plain)
}

func TestPoorlyConnectedFactorsTakeFewIterations(t *testing.T) {
	p := ladder(rand.New(rand.NewPCG(1, 2)), 20_000)
	a, residuals, _, err := p.solve(t, roomy, "")
	if err != nil || a.Iterations > 60 {
		t.Fatalf("it took %d iterations: %v", a.Iterations, err)
	}
	sums := make([]lanes.Lanes, a.Size())
	scaleEach(residuals, p.weights)
	a.Scatter(sums, residuals, p.parts)
	if squares := lanes.Dot(sums, sums); slices.Max(squares[:]) > 1e-12 {
		t.Errorf("the residuals' sums by level have the squared norms %v", squares)
	}
}

func TestAScratchFileThatFailsIsAnError(t *testing.T) {
	_, _, _, err := ladder(rand.New(rand.NewPCG(1, 2)), 2000).solve(t, cramped, t.TempDir()+"/absent")
	if err == nil || !strings.Contains(err.Error(), "scratch file") {
		t.Errorf("got %v", err)
	}
}
