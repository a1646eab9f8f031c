package ingest

import (
	"bytes"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"bigfit/colstore"

	pq "github.com/parquet-go/parquet-go"
)

func parquetOf[T any](t testing.TB, rows []T, options ...pq.WriterOption) string {
	t.Helper()
	var out bytes.Buffer
	if err := pq.Write(&out, rows, options...); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

type everyKind struct {
	Double   *float64          `parquet:"double,optional"`
	Float    float32           `parquet:"float"`
	Unsigned uint32            `parquet:"unsigned"`
	ID       int64             `parquet:"id"`
	Flag     bool              `parquet:"flag"`
	Level    string            `parquet:"level,dict,optional"`
	Digits   string            `parquet:"digits"`
	Day      int32             `parquet:"day,date"`
	Moment   int64             `parquet:"moment,timestamp(microsecond)"`
	Money    int64             `parquet:"money,decimal(3:12)"`
	Wide     [9]byte           `parquet:"wide,decimal(2:20)"`
	Point    struct{ X int32 } `parquet:"point"`
}

func everyKindFile(t testing.TB) string {
	tenth := 0.1
	minusFive := [9]byte{255, 255, 255, 255, 255, 255, 255, 255, 251}
	return parquetOf(t, []everyKind{
		{&tenth, 0.5, math.MaxUint32, 7, true, "b", "1", 1, 1706696100250000, 1234, minusFive, struct{ X int32 }{-3}},
		{nil, 0.1, 0, 1<<53 + 1, false, "", "1.50", -1, -500000, -5, [9]byte{7: 1}, struct{ X int32 }{4}},
	}, pq.MaxRowsPerRowGroup(1))
}

func TestParquetKinds(t *testing.T) {
	const want = "double,float,unsigned,id,flag,level,digits,day,moment,money,wide,point.X\n" +
		"0.1,0.5,4294967295,7,TRUE,b,1,1970-01-02,2024-01-31T10:15:00.25Z,1.234,-0.05,-3\n" +
		"NA,0.1,0,9007199254740993,FALSE,NA,1.50,1969-12-31,1969-12-31T23:59:59.5Z,-0.005,2.56,4\n"
	const kinds = "number number number text logical text text date timestamp number number number"
	w := newWorkspace(t)
	w.mustRun(Options{}, everyKindFile(t))
	w.expect(want, kinds)
	if _, err := w.runPaths(Options{Overwrite: true, Stdin: strings.NewReader(gzipped(everyKindFile(t)))}, "-"); err != nil {
		t.Fatal(err)
	}
	w.expect(want, kinds)
}

func TestParquetAcrossBlocksAndWithCSV(t *testing.T) {
	type row struct {
		N int32   `parquet:"n"`
		V float64 `parquet:"v"`
	}
	rows := make([]row, longRun)
	for i := range rows {
		rows[i] = row{int32(i), float64(i) / 4}
	}
	file := parquetOf(t, rows, pq.MaxRowsPerRowGroup(9001), pq.PageBufferSize(5000), pq.Compression(&pq.Snappy))
	want := table(longRun, func(i int) string { return strconv.FormatFloat(float64(i)/4, 'f', -1, 64) })
	w := newWorkspace(t)
	w.mustRun(Options{}, file, "v,n\nword,0\n")
	w.expect(want+"0,word\n", "number text")
	if result := w.mustRun(Options{Append: true}, file); result.Rows != 0 {
		t.Errorf("a repeated file added %d rows", result.Rows)
	}
}

func TestParquetRefusals(t *testing.T) {
	_, err := newWorkspace(t).run(Options{}, parquetOf(t, []struct{ Tags []int32 }{{[]int32{1}}}))
	mention(t, err, `"Tags"|lists`)
	file := everyKindFile(t)
	_, err = newWorkspace(t).run(Options{}, "PARE"+file[4:len(file)-4]+"PARE")
	mention(t, err, "encrypted")
	_, err = newWorkspace(t).run(Options{}, file[:len(file)-1])
	mention(t, err, "Parquet|cut short")
	_, err = newWorkspace(t).run(Options{Types: types("level", "number")}, file)
	mention(t, err, `row 1|"level"|"b"`)
}

func TestParquetMissingCodesListsAndTimes(t *testing.T) {
	type row struct {
		Float    float32  `parquet:"float"`
		Money    int64    `parquet:"money,decimal(2:12)"`
		Country  string   `parquet:"country"`
		Tags     []int32  `parquet:"tags"`
		Local    int64    `parquet:"local,timestamp(millisecond:local)"`
		Clock    int32    `parquet:"clock,time(millisecond)"`
		Interval [12]byte `parquet:"interval,interval"`
	}
	const day = 86_400_000
	w := newWorkspace(t)
	w.mustRun(Options{NA: []string{"-99.9"}, KeepNA: new(true)}, parquetOf(t, []row{
		{-99.9, -9990, "NA", []int32{1, 2}, day, day, [12]byte{0: 14, 4: 2, 8: 220, 9: 5}},
		{0.2, 150, "", nil, 2 * day, 1, [12]byte{}},
	}))
	w.expect("float,money,country,local,clock,interval\nNA,NA,NA,1970-01-02,24:00:00,P14M2DT1.5S\n0.2,1.5,\"\",1970-01-03,00:00:00.001,P0M0DT0S\n",
		"number number text date text text")
	mention(t, w.notes, `lists|"tags"`)
}

func TestParquetGivesOneTableOnAnyBudget(t *testing.T) {
	type row struct {
		A, B float64
		Word *string `parquet:",optional"`
	}
	rows := make([]row, 90_000)
	for i := range rows {
		if rows[i] = (row{A: math.Sqrt(float64(i)), B: float64(i % 9)}); i%5 > 0 {
			rows[i].Word = new("w" + strconv.Itoa(i%700))
		}
	}
	file := parquetOf(t, rows, pq.MaxRowsPerRowGroup(70_000), pq.PageBufferSize(4<<20), pq.Compression(&pq.Lz4Raw))
	var marks []colstore.Mark
	for _, memory := range []int64{0, 3 << 20, 1 << 20} {
		w := newWorkspace(t)
		w.mustRun(Options{Memory: memory}, file)
		w.read(func(table *colstore.Table) { marks = append(marks, table.Mark()) })
		if strings.Contains(w.notes, "needs --memory") != (memory == 1<<20) || marks[0] != marks[len(marks)-1] {
			t.Errorf("under %d bytes: %v, %q", memory, marks, w.notes)
		}
	}
}

func TestParquetGivesOneTableAndOneErrorOnAnyThreads(t *testing.T) {
	type row struct {
		N  int32 `parquet:"n"`
		At int64 `parquet:"v,timestamp(nanosecond)"`
	}
	rows := make([]row, 4*longRun)
	for i := range rows {
		rows[i] = row{int32(i), 1_700_000_000e9 + int64(i)*1.25e9}
	}
	rows[longRun+5].At++ // no float64 holds this one
	want := table(len(rows), func(i int) string { return time.Unix(0, rows[i].At).UTC().Format(time.RFC3339Nano) })
	file := parquetOf(t, rows, pq.PageBufferSize(50_000))
	damaged := file[:len(file)/2] + "damage" + file[len(file)/2+len("damage"):]
	var marks []colstore.Mark
	var errs []string
	for _, threads := range []int{1, 4} {
		w := newWorkspace(t)
		w.mustRun(Options{Threads: threads}, file, "n,v\n0,never\n")
		w.expect(want+"0,never\n", "number text")
		w.mustRun(Options{Threads: threads, Overwrite: true}, file)
		w.read(func(table *colstore.Table) { marks = append(marks, table.Mark()) })
		_, err := w.runPaths(Options{Threads: threads, Overwrite: true, Stdin: strings.NewReader(damaged)}, "-")
		mention(t, err, `column "v"|checksum`)
		errs = append(errs, fmt.Sprint(err))
	}
	if marks[0] != marks[1] || errs[0] != errs[1] {
		t.Errorf("%v, %q", marks, errs)
	}
}
