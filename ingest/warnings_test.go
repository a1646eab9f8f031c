package ingest

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
	"time"
)

func TestUntidyFilesAreReadRight(t *testing.T) {
	amounts := Options{Types: map[string]string{"p": "number", "q": "number"}}
	for name, c := range map[string]struct {
		opt               Options
		text, want, notes string
	}{
		"aligned":        {text: "    x dose\n 0.06  0.2\n-0.18 10.2 \r\n", want: "x,dose\n0.06,0.2\n-0.18,10.2\n", notes: "lined up"},
		"aligned words":  {text: "city      pop\n--------  ---\nNew York  8.3\nParis     2.1\n", want: "city,pop\nNew York,8.3\nParis,2.1\n"},
		"aligned quotes": {text: "a   n\n\"x  y\" 1\nz   2\n", want: "a,n\nx  y,1\nz,2\n"},
		"as R prints":    {text: "   mpg cyl\nMazda  21.0   6\nDatsun 22.8   4\n", want: ",mpg,cyl\nMazda,21,6\nDatsun,22.8,4\n"},
		"aligned commas": {text: "  x     y\n1,5  2,25\n3,5  4,00\n", want: "x,y\n1.5,2.25\n3.5,4\n"},
		"not aligned":    {text: "name\nJohn  Smith\nMary Ann  Lee\n", want: "name\nJohn  Smith\nMary Ann  Lee\n"},
		"padded gzip":    {text: gzipped("x\n1\n") + gzipped("2\n") + strings.Repeat("\x00", 100_000), want: "x\n1\n2\n"},
		"amounts":        {amounts, "p,q\n\"$1,200.50\",7.5%\n($5.00),-3 %\n-US$ 4,0%\n$-1,+1%\n", "p,q\n1200.5,7.5\n-5,-3\n-4,0\n-1,1\n", "amounts"},
		"brackets":       {text: "p\n7.5\n(1.25)\n(3)\n", want: "p\n7.5\n(1.25)\n(3)\n", notes: `in1.csv:3:|"(1.25)"|negative|--type "p=number"`},
		"as negatives":   {amounts, "p,q\n7.5,1\n(1.25),(3)\n", "p,q\n7.5,1\n-1.25,-3\n", ""},
		"euros":          {amounts, "p;q\n1.200,50 €;0,5\n€ 3;2%\n", "p,q\n1200.5,0.5\n3,2\n", "mixes percentages"},
		"two currencies": {amounts, "p,q\n$1,1\n£2,2\n", "p,q\n1,1\n2,2\n", "in $ and in £"},
		"joined files":   {text: "x,y\n1,2\n\ufeff\"x\",\"y\"\r\n3,4\nx,y", want: "x,y\n1,2\n3,4\n", notes: "in1.csv:3: this row repeats the header|2 rows|left out"},
		"joined years":   {text: "land,2019,2020\nUK,5,6\nland,2019,2020\nFR,7,8\n", want: "land,2019,2020\nUK,5,6\nFR,7,8\n", notes: "repeats the header"},
		"numbered":       {text: "0,1,2\n5,5,6\n0,1,2\n", want: "0,1,2\n5,5,6\n0,1,2\n", notes: "--no-header"},
		"maybe data":     {text: "A17,paris\nA18,rome\n", want: "A17,paris\nA18,rome\n", notes: "in1.csv:1:|--no-header"},
		"data with word": {text: "none2,5\n1,6\n2,7\n", want: "none2,5\n1,6\n2,7\n", notes: "--no-header"},
		"NUL in text":    {text: "x,y\n1,a\n3,b\x00\n", want: "x,y\n1,a\n3,b\x00\n", notes: "in1.csv:3:|NUL"},
		"only NA kept":   {Options{KeepNA: new(true)}, "c,x\nNA,1\n", "c,x\nNA,1\n", `--type "c=text"`},
		"other spelling": {Options{NA: []string{"-9"}}, "x\n-9.0\n-9\n", "x\n-9\nNA\n", "spelled otherwise"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(c.opt, c.text)
			w.expect(c.want, "")
			mention(t, w.notes, c.notes)
		})
	}
}

func TestTrueCauseIsNamed(t *testing.T) {
	long := table(longRun, strconv.Itoa)
	for text, message := range map[string]string{
		"02134,north\n08075,south\n":                  "in1.csv:1:|--no-header",
		"$5,a\n$7,b\n":                                "--no-header",
		"ann,north,yes\nbob,south,no\ncy,north,yes\n": "--no-header",
		"x,y\n1,2\n3\x00,4\n":                         "in1.csv:3:|NUL",
		"x\x00,y\n1,2\n":                              "in1.csv:1:|NUL",
		long + "\x00\x00\x00":                         fmt.Sprintf("in1.csv:%d:|NUL", longRun+2),
		"\x7fELF\x02\x01\x01\x00\x00\x03\x00\x01\x02": "binary",
		"x   y  z\n1   2  3\n4      6\n7   8  9\n":    "in1.csv:3:|lined up",
		"\x28\xb5\x2f\xfd\x00\xa8\x11\x00\x00x\n":     "window|--long",
		gzipped("x\n1\n") + "\x00\x00more":            "not gzip",
	} {
		_, err := newWorkspace(t).run(Options{}, text)
		mention(t, err, message)
	}
}

func TestYearInTheFuture(t *testing.T) {
	now := time.Now().Year() % 100
	for year, warned := range map[int]bool{now - 1: false, min(now+2, 68): true, 85: false} {
		w := newWorkspace(t)
		w.mustRun(Options{}, fmt.Sprintf("born\n13/02/2090\n13/02/%02d\n", year))
		if strings.Contains(w.notes, "in1.csv:3: column \"born\"") != warned {
			t.Errorf("year %d: %q", year, w.notes)
		}
	}
}

func TestRowOfTotals(t *testing.T) {
	const head, rows = "g,year,x,mean\n", "a,2020,1,2.5\nb,2020,2,3.5\n\nc,2021,4,1\nd,2021,9,4\n"
	for text, line := range map[string]int{
		head + rows + "Gesamt,,16,2.75\n":                                                 7,
		head + rows + ",,16,\nMean,,4,\nn,4,4,4\nSource: us,,,\n":                         7,
		head + "Alle,,16,11\n" + rows:                                                     2,
		head + rows + "Subtotal,,3,\n" + rows:                                             7,
		"x,y\n5,-1.5\n-9,4\n3,-3\n-1,-0.5\n":                                              5,
		"x\n333.3\n333.3\n333.3\n1000\n":                                                  5,
		table(longRun, func(int) string { return "2" }) + fmt.Sprintf(",%d\n", 2*longRun): longRun + 2,
	} {
		w := newWorkspace(t)
		w.mustRun(Options{}, text)
		mention(t, w.notes, fmt.Sprintf("in1.csv:%d: this row looks like a row of totals", line))
	}
}

func TestOrdinaryTablesHaveNoTotals(t *testing.T) {
	const tables = 300
	random, warned := rand.New(rand.NewPCG(1, 1)), 0
	w := newWorkspace(t)
	for range tables {
		text := "n,z,count,cost\n"
		for i := range 20 + random.IntN(60) {
			text += fmt.Sprintf("%d,%.2f,%d,%.0f\n", i+1, random.NormFloat64(), random.IntN(9)/8*random.IntN(4), 100*random.ExpFloat64())
		}
		w.mustRun(Options{Overwrite: true}, text)
		warned += strings.Count(w.notes, "totals")
	}
	if warned > tables/100 {
		t.Errorf("%d of %d tables were warned of", warned, tables)
	}
}
