package colstore_test

import (
	"flag"
	"fmt"
	"reflect"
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
	storetest.ForEachVariant(t, func(t *testing.T) { storetest.RequireTable(t, path, want) })
	table := storetest.RequireSound(t, path, want)
	if appends := table.Appends(); len(appends) != 2 || appends[1].Files[0] != (colstore.File{Name: "data.csv", Digest: "10", Rows: 10}) {
		t.Errorf("the appends are %+v", appends)
	}
}

func TestVersion2Fixture(t *testing.T) {
	const path = "testdata/v2.store"
	want := storetest.Evolved(300, 200)
	reading := colstore.Reading{
		NA: []string{"-999", "n/k"}, KeepNA: true, Decimal: ",", Thousands: ".", DateOrder: "ymd", NoHeader: true, Skip: 3, Sheet: "Claims", Member: "*.csv",
	}
	if *writeFixture {
		w, err := store.Create(safefile.OS, fmt.Sprintf("testdata/v%d.store", format.Version), false)
		storetest.Check(t, err)
		storetest.Check(t, storetest.FillAndCommit(w, storetest.Sample(200), 128))
		storetest.Check(t, storetest.Evolve(storetest.QuickFS, path, want.Slice(200, 290), reading))
		storetest.Check(t, storetest.Append(storetest.QuickFS, path, want.Slice(290, 300), 128))
	}
	table := storetest.RequireSound(t, path, want)
	if !reflect.DeepEqual(table.Reading(), reading) {
		t.Errorf("the reading options are %+v", table.Reading())
	}
}
