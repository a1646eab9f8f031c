package colstore_test

import (
	"context"
	"flag"
	"fmt"
	"testing"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/format"
	"bigfit/internal/store/storetest"
)

var writeFixture = flag.Bool("write-fixture", false, "write the fixture for the current format version, if there is none")

func TestVersion1Fixture(t *testing.T) {
	const path = "testdata/v1.store"
	want := storetest.Sample(1100)
	if current := fmt.Sprintf("testdata/v%d.store", format.Version); *writeFixture {
		w, err := store.Create(safefile.OS, current, false)
		storetest.Check(t, err)
		storetest.Check(t, storetest.FillAndCommit(w, want.Slice(0, 1090), 1024))
		storetest.Check(t, storetest.Append(storetest.QuickFS, current, want.Slice(1090, 1100), 1024))
	}
	storetest.ForEachVariant(t, func(t *testing.T) { storetest.RequireTable(t, path, want) })
	table := storetest.MustOpen(t, path)
	for j, column := range table.Columns() {
		storetest.CheckStats(t, column.Stats, want[j])
	}
	if appends := table.Appends(); len(appends) != 2 || appends[1].Files[0] != (colstore.File{Name: "data.csv", Digest: "10", Rows: 10}) {
		t.Errorf("the appends are %+v", appends)
	}
	if faults, err := colstore.Verify(context.Background(), path, nil); err != nil || len(faults) > 0 {
		t.Errorf("Verify gave %v, %v", faults, err)
	}
}
