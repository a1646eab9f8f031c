package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"bigfit/colstore"
)

func TestOptionsAreRemembered(t *testing.T) {
	for name, c := range map[string]struct {
		first, second Options
		old, next     string
		want, notes   string
	}{
		"missing code": {first: Options{NA: []string{"-9"}}, old: "x\n1\n", next: "x\n-9\n2\n", want: "x\n1\nNA\n2\n", notes: "--na -9, as the store"},
		"a new code wins": {
			first: Options{NA: []string{"0"}}, second: Options{NA: []string{"-1"}}, old: "x\n1\n", next: "x\n0\n-1\n", want: "x\n1\n0\nNA\n", notes: "warning: --na 0|gives way to --na -1",
		},
		"codes cleared":   {first: Options{NA: []string{"0"}}, second: Options{NA: []string{""}}, old: "x\n1\n", next: "x\n0\n", want: "x\n1\n0\n", notes: "gives way"},
		"year first":      {first: Options{DateOrder: "YMD"}, old: "d\n24/03/12\n", next: "d\n24/06/14\n", want: "d\n2024-03-12\n2024-06-14\n"},
		"decimal comma":   {first: Options{Decimal: "comma"}, old: "x;y\n1;2\n", next: "x,y\n1.234,5\n", want: "x,y\n1,2\n1234,5\n"},
		"proved point":    {first: Options{Decimal: ","}, old: "x;y\n1,5;2\n", next: "x,y\n1.234,2.5\n", want: "x,y\n1.5,2\n1.234,2.5\n", notes: "warning|decimal mark"},
		"clashing marks":  {first: Options{Thousands: "."}, second: Options{Decimal: "."}, old: "x\n1.000\n", next: "x\n2.000\n", want: "x\n1000\n2\n", notes: "--thousands ."},
		"NA kept":         {first: Options{KeepNA: new(true)}, old: "c,x\nUS,1\n", next: "c,x\nNA,NA\n,2\n", want: "c,x\nUS,1\nNA,NA\n\"\",2\n"},
		"NA kept no more": {first: Options{KeepNA: new(true)}, second: Options{KeepNA: new(false)}, old: "c\nUS\n", next: "c\nNA\n", want: "c\nUS\nNA\n", notes: "--keep-na"},
		"no header":       {first: Options{NoHeader: true}, old: "a,b\n", next: "c,d\n", want: "V1,V2\na,b\nc,d\n"},
		"a header now":    {first: Options{NoHeader: true}, old: "a,b\n", next: "V2,V1\nd,c\n", want: "V1,V2\na,b\nc,d\n"},
		"skip":            {first: Options{Skip: new(1)}, old: "kg,m\nx,y\n1,2\n", next: "kg,m\nx,y\n3,4\n", want: "x,y\n1,2\n3,4\n"},
		"nothing to skip": {first: Options{Skip: new(1)}, old: "kg,m\nx,y\n1,2\n", next: "x,y\n3,4\n", want: "x,y\n1,2\n3,4\n"},
		"skip a header":   {first: Options{Skip: new(1), NoHeader: true}, old: "p,q\n1,2\n", next: "p,q\n3,4\n", want: "V1,V2\n1,2\n3,4\n"},
		"never skip data": {first: Options{Skip: new(1), NoHeader: true}, old: "p,q\n1,2\n", next: "3,4\n5,6\n", want: "V1,V2\n1,2\n3,4\n5,6\n"},
		"nor like years":  {first: Options{Skip: new(1), NoHeader: true}, old: "p,q\n1,2\n", next: "1990,2001\n5,6\n", want: "V1,V2\n1,2\n1990,2001\n5,6\n"},
		"own dialect":     {first: Options{Delimiter: ";", Encoding: "windows-1252"}, old: "x;y\n\xe9;1\n", next: "x,y\né,2\n", want: "x,y\né,1\né,2\n"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(c.first, c.old)
			c.second.Append = true
			w.mustRun(c.second, c.next)
			w.expect(c.want, "")
			mention(t, w.notes, c.notes)
		})
	}
}

func TestEvolve(t *testing.T) {
	for name, c := range map[string]struct {
		types                  map[string]string
		old, next, want, kinds string
	}{
		"adds and lacks":     {nil, "a,b\n1,x\n", "c,a\nTRUE,2\n", "a,b,c\n1,x,NA\n2,NA,TRUE\n", "number text logical"},
		"code gains letter":  {nil, "a\n100000\nNA\n2.5\n", "a\n7.50\nA7\n", "a\n100000\nNA\n2.5\n7.50\nA7\n", "text"},
		"code gains zero":    {nil, "a\n12\n", "a\n012\n", "a\n12\n012\n", "text"},
		"words gain numbers": {nil, "a\nlow\n", "a\n3\n", "a\nlow\n3\n", "text"},
		"logical":            {nil, "a\ntrue\n", "a\nmaybe\n", "a\nTRUE\nmaybe\n", "text"},
		"date gains time":    {nil, "a\n2024-01-31\n", "a\n2024-02-01 09:30\n", "a\n2024-01-31T00:00:00Z\n2024-02-01T09:30:00Z\n", "timestamp"},
		"date gains word":    {nil, "a\n2024-01-31\n", "a\nsoon\n", "a\n2024-01-31\nsoon\n", "text"},
		"declared as wider":  {types("a", "text"), "a\n1\n", "a\n2.0\n", "a\n1\n2.0\n", "text"},
		"new one's own type": {types("b", "text"), "a\n1\n", "a,b\n2,3.0\n", "a,b\n1,NA\n2,3.0\n", "number text"},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(Options{}, c.old)
			if _, err := w.run(Options{Append: true, Types: c.types}, c.next); err == nil || name != "new one's own type" && !strings.Contains(err.Error(), "--evolve") {
				t.Errorf("without Evolve: %v", err)
			}
			w.mustRun(Options{Append: true, Evolve: true, Types: c.types}, c.next)
			w.expect(c.want, c.kinds)
		})
	}
}

func TestEvolveChangesNoMoreThanItMust(t *testing.T) {
	w := newWorkspace(t)
	w.mustRun(Options{Types: types("n", "number")}, "n,b,d\n1,TRUE,2024-01-31\n")
	evolve := Options{Append: true, Evolve: true}
	w.mustRun(evolve, "n,b,d\nNULL,F,2024-02-01T00:00:00Z\n")
	_, err := w.run(evolve, "n,b,d\nA1,F,\n")
	mention(t, err, `--evolve --type "n=text"`)
	_, err = w.run(evolve, "p,q\n1,2\n")
	mention(t, err, "none in common")
	w.expect("n,b,d\n1,TRUE,2024-01-31\nNA,FALSE,2024-02-01\n", "number logical date")
}

func TestFirstValuesOfAnEmptyColumnAreNoWidening(t *testing.T) {
	w := newWorkspace(t)
	w.mustRun(Options{}, "x,d\n1,\n")
	w.mustRun(Options{Append: true, Types: types("d", "date")}, "x,d\n2,20240131\n")
	if w.expect("x,d\n1,NA\n2,2024-01-31\n", "number date"); w.notes != "" {
		t.Errorf("the notes are %q", w.notes)
	}
}

// However files differ and are split among appends, the table is that of one file with all their columns.
func TestEvolvedTableIsTheUnion(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		w, whole := newWorkspace(t), newWorkspace(t)
		order, rows, batch, first := []string{"id"}, []map[string]string{}, []string{}, true
		for file := range rapid.IntRange(2, 5).Draw(r, "files") {
			names := append([]string{"id"}, rapid.SliceOfNDistinct(rapid.SampledFrom([]string{"p", "q", "s"}), 0, 3, rapid.ID).Draw(r, "names")...)
			text := strings.Join(names, ",") + "\n"
			for i := range 2 {
				row, cells := map[string]string{"id": fmt.Sprint(10*file + i)}, []string{}
				for _, name := range names {
					if name != "id" {
						row[name] = rapid.SampledFrom([]string{"", "1", "2.5", "2.5", "A1", "TRUE", "2024-01-31"}).Draw(r, name)
					}
					if cells = append(cells, row[name]); !slices.Contains(order, name) {
						order = append(order, name)
					}
				}
				rows, text = append(rows, row), text+strings.Join(cells, ",")+"\n"
			}
			if batch = append(batch, text); rapid.Bool().Draw(r, "night ends") {
				w.mustRun(Options{Append: !first, Evolve: true}, batch...)
				batch, first = nil, false
			}
		}
		if batch != nil {
			w.mustRun(Options{Append: !first, Evolve: true}, batch...)
		}
		text := strings.Join(order, ",") + "\n"
		for _, row := range rows {
			for k, name := range order {
				text += strings.Repeat(",", min(k, 1)) + row[name]
			}
			text += "\n"
		}
		whole.mustRun(Options{}, text)
		w.expect(whole.csv())
		if faults, err := colstore.Verify(t.Context(), w.store, nil); err != nil || faults != nil {
			r.Fatal(faults, err)
		}
	})
}
