package engine_test

import (
	"context"
	"fmt"
	"log"

	"bigfit/engine"
	"bigfit/engine/design"
	"bigfit/sparse"
)

// Fit columns that are in memory.
func ExampleFit() {
	dose, deaths := []float64{0, 0, 1, 1}, []float64{2, 4, 5, 7}
	rows := design.FromColumns([][]float64{dose}, deaths, true)
	result, err := engine.Fit(context.Background(), rows, engine.Options{Family: engine.Poisson})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: log rate ratio %.4f (SE %.4f)\n", result.Stop, result.Coefficients[1], result.StdErrors[1])
	// Output: converged: log rate ratio 0.6931 (SE 0.5000)
}

// sawtooth is a design.Source of rows that are stored nowhere: each is computed
// when it is read.
type sawtooth struct{ blocks int }

const sawtoothBlock = 10_000

var sawtoothLayout = &sparse.Layout{P: 2, Intercept: true, Dense: []int{0, 1}}

func (sawtooth) Layout() *sparse.Layout     { return sawtoothLayout }
func (s sawtooth) Blocks() int              { return s.blocks }
func (sawtooth) BlockRows(int) int          { return sawtoothBlock }
func (sawtooth) Prefetch(int)               {}
func (s sawtooth) NewReader() design.Reader { return s }
func (sawtooth) Close()                     {}

func (sawtooth) Read(block, lo, hi int) (*design.Batch, error) {
	b := &design.Batch{First: int64(block*sawtoothBlock + lo)}
	var ones, x []float64
	for row := b.First; row < b.First+int64(hi-lo); row++ {
		value, noise := float64(row/2%10), float64(2*(row%2)-1)
		ones, x, b.Y = append(ones, 1), append(x, value), append(b.Y, 3+2*value+noise)
	}
	b.X = sparse.Batch{Layout: sawtoothLayout, N: hi - lo, Dense: [][]float64{ones, x}}
	return b, nil
}

// Fit rows that come from no store, and refit when there are more of them.
func Example() {
	ctx := context.Background()
	result, err := engine.Fit(ctx, sawtooth{blocks: 10}, engine.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows: %.3f, SE %.5f\n", result.N, result.Coefficients, result.StdErrors)

	result, err = engine.Refit(ctx, sawtooth{blocks: 40}, engine.Options{}, engine.Previous{State: result.State})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows: %.3f, SE %.5f\n", result.N, result.Coefficients, result.StdErrors)
	// Output:
	// 100000 rows: [3.000 2.000], SE [0.00588 0.00110]
	// 400000 rows: [3.000 2.000], SE [0.00294 0.00055]
}
