package ingest_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"bigfit/ingest"
)

// A store is made from one day's file and grown by the next. Running the same
// append twice adds nothing.
func ExampleRun() {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { _ = os.RemoveAll(dir) }()
	monday, tuesday := filepath.Join(dir, "monday.csv"), filepath.Join(dir, "tuesday.csv")
	check(os.WriteFile(monday, []byte("postcode,claim\n1010,250.50\n2020,80\n"), 0o600))
	check(os.WriteFile(tuesday, []byte("claim,postcode\n19.99,3030\n"), 0o600))

	ctx, store := context.Background(), filepath.Join(dir, "claims.bf")
	made, err := ingest.Run(ctx, []string{monday}, store, ingest.Options{Types: map[string]string{"postcode": "text"}})
	check(err)
	fmt.Println("made:", made.Rows, "rows of", made.Columns, "columns")

	for range 2 {
		grown, err := ingest.Run(ctx, []string{tuesday}, store, ingest.Options{Append: true})
		check(err)
		fmt.Println("added:", grown.Rows, "now:", grown.TotalRows, "files skipped:", len(grown.Skipped))
	}
	// Output:
	// made: 2 rows of 2 columns
	// added: 1 now: 3 files skipped: 0
	// added: 0 now: 3 files skipped: 1
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
