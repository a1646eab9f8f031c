package colstore_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest"
)

// A scan of one column holds one block of it at a time, and reads no other.
func Example() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()
	path, csv := filepath.Join(dir, "rain.bf"), "city,rain\nOslo,12.5\nLima,0\nOslo,NA\nBergen,31\n"
	_, err = ingest.Run(context.Background(), []string{"-"}, path, ingest.Options{Stdin: strings.NewReader(csv)})
	check(err)

	table, err := colstore.Open(path)
	check(err)
	defer func() { _ = table.Close() }()
	rain := slices.IndexFunc(table.Columns(), func(c colstore.Column) bool { return c.Name == "rain" })
	cursor := table.NewCursor([]int{rain})
	defer cursor.Close()

	wet := 0
	var values []float64
	for block := range table.Blocks() {
		table.Prefetch(block+1, []int{rain})
		rows := table.BlockRows(block)
		values = slices.Grow(values[:0], rows)[:rows]
		check(cursor.Seek(block))
		check(cursor.Numbers(rain, 0, rows, values))
		for _, value := range values {
			if value > 10 { // false for NaN, which is missing
				wet++
			}
		}
	}
	stats := table.Columns()[rain].Stats
	fmt.Printf("%d of %d rows are wet; %d missing; at most %v\n", wet, table.Rows(), stats.Missing, stats.Max)
	// Output: 2 of 4 rows are wet; 1 missing; at most 31
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
