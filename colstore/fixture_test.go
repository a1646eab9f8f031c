package colstore

import (
	"context"
	"flag"
	"fmt"
	"testing"
)

var writeFixture = flag.Bool("write-fixture", false, "write the fixture for the current format version, if there is none")

func TestVersion1Fixture(t *testing.T) {
	const path = "testdata/v1.store"
	want := sampleTable(1100)
	if current := fmt.Sprintf("testdata/v%d.store", version); *writeFixture {
		w, err := Create(current, false)
		check(t, err)
		check(t, fillAndCommit(w, want.slice(0, 1090), 1024))
		check(t, appendFS(quickFS, current, want.slice(1090, 1100), 1024))
	}
	forEachVariant(t, func(t *testing.T) { requireTable(t, path, want) })
	table := mustOpen(t, path)
	for j, column := range table.Columns() {
		checkStats(t, column.Stats, want[j])
	}
	if appends := table.Appends(); len(appends) != 2 || appends[1].Files[0] != (File{Name: "data.csv", Digest: "10", Rows: 10}) {
		t.Errorf("the appends are %+v", appends)
	}
	if faults, err := Verify(context.Background(), path, nil); err != nil || len(faults) > 0 {
		t.Errorf("Verify gave %v, %v", faults, err)
	}
}
