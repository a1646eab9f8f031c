package sampler_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/sampler"
)

// A learner of one's own, here implicit stochastic gradient descent for a straight
// line, needs memory for only one window, however long the table is.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()
	table, err := colstore.Open(sortedStore(dir))
	check(err)
	defer func() { _ = table.Close() }()

	const xColumn, yColumn, windowRows, rate = 0, 1, 4096, 0.05
	cursor := table.NewCursor([]int{xColumn, yColumn})
	defer cursor.Close()
	draw, err := sampler.New(table, sampler.Random, 1)
	check(err)

	var intercept, slope float64
	x, y := make([]float64, windowRows), make([]float64, windowRows)
	for window := range draw.Pass(windowRows) {
		loaded := 0
		for _, piece := range window {
			check(cursor.Seek(piece.Block))
			check(cursor.Numbers(xColumn, piece.Lo, piece.Hi, x[loaded:]))
			check(cursor.Numbers(yColumn, piece.Lo, piece.Hi, y[loaded:]))
			loaded += piece.Hi - piece.Lo
		}
		for _, i := range draw.Rows(loaded) {
			step := rate * (y[i] - intercept - slope*x[i]) / (1 + rate*(1+x[i]*x[i]))
			intercept, slope = intercept+step, slope+step*x[i]
		}
	}
	fmt.Printf("y = %.2f + %.2f x\n", intercept, slope)
	// Output: y = 1.00 + 2.00 x
}

// sortedStore writes points of the line y = 1 + 2x, in order of x.
func sortedStore(dir string) (path string) {
	var csv bytes.Buffer
	csv.WriteString("x,y\n")
	for i := range 100_000 {
		x := float64(i) / 100_000
		fmt.Fprintf(&csv, "%.5f,%.5f\n", x, 1+2*x)
	}
	path = filepath.Join(dir, "line.bf")
	_, err := ingest.Run(context.Background(), []string{"-"}, path, ingest.Options{Stdin: &csv})
	check(err)
	return path
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
