package split

import (
	"encoding/csv"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// splitAll returns the records of text and where each ends.
func splitAll(text string) (records [][]string, ends []int, err *QuoteError) {
	padded := append([]byte("\n"+text), make([]byte, Padding)...)
	var s Splitter
	for s.Reset(padded, 1, len(text)+1, ','); s.More(); {
		first := len(s.Bounds)
		n, err := s.Next(1 << 20)
		if err != nil {
			return records, ends, err
		}
		record := make([]string, n)
		for i := range record {
			field := padded[s.Bounds[first+i]+1 : s.Bounds[first+i+1]]
			if len(Field(padded[s.Bounds[first+i]+1:], ',')) != len(field) {
				return nil, nil, &QuoteError{-1, -1}
			}
			record[i] = string(Text(field))
		}
		records, ends = append(records, record), append(ends, s.Position()-1)
	}
	return records, ends, nil
}

func TestReadsWhatEncodingCSVWrites(t *testing.T) {
	field := rapid.StringMatching(`(([a1,"\n]([a1, "\n\r]{0,70}[a1,"\n])?))?`)
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.SliceOfN(rapid.SliceOfN(field, 2, 40), 1, 8).Draw(t, "records")
		var text strings.Builder
		if err := csv.NewWriter(&text).WriteAll(want); err != nil {
			t.Fatal(err)
		}
		if got, _, err := splitAll(text.String()); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func TestAllowances(t *testing.T) {
	got, _, err := splitAll("5\" nail, \"a,b\" ,c\rd\r\n\ne")
	if want := [][]string{{`5" nail`, "a,b", "c"}, {"d"}, {""}, {"e"}}; err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %q, %v", got, err)
	}
	for text, want := range map[string]QuoteError{`a,"b`: {3, -1}, `"a"b`: {1, 3}} {
		if _, _, err := splitAll(text); err == nil || *err != want {
			t.Errorf("%q: got %+v, want %+v", text, err, want)
		}
	}
}

func TestOverlongRecordIsCountedInSmallMemory(t *testing.T) {
	const commas = 1 << 20
	var s Splitter
	s.Reset([]byte(strings.Repeat(",", 1+commas+Padding)), 1, 1+commas, ',')
	if n, err := s.Next(10); n != commas+1 || err != nil || cap(s.Bounds) > 1000 {
		t.Errorf("%d fields, %v, room for %d bounds", n, err, cap(s.Bounds))
	}
}

func TestIndexVariants(t *testing.T) {
	const guard = 0xdeadbeef
	rng := rand.New(rand.NewPCG(1, 2))
	for name, index := range map[string]func([]byte, int, byte, []uint32) (int, int){"chosen": index, "go": indexGo} {
		for length := range 300 {
			text := make([]byte, length+Padding)
			for i := range text {
				text[i] = ",,1\xac+-"[rng.IntN(6)]
			}
			text[length] = "\n\r\""[length%3]
			from := rng.IntN(length + 1)
			var got, want []uint32
			for i := from; i < length; i++ {
				if text[i] == ',' {
					want = append(want, uint32(i))
				}
			}
			for done := false; !done; done = from == length {
				out := slices.Repeat([]uint32{guard}, Padding+20)
				var n int
				n, from = index(text, from, ',', out[:Padding+10])
				if got = append(got, out[:n]...); out[Padding+10] != guard || from > length {
					t.Fatalf("%s, length %d: went too far", name, length)
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%s, length %d: got %v, want %v", name, length, got, want)
			}
		}
	}
}

// FuzzCut checks that Cut and a Splitter agree on where records end.
func FuzzCut(f *testing.F) {
	f.Add("a,\"b\n\"\"c\"\r\n5\" x, \"y\r\" \rz\n\"open", 30, 2)
	f.Add(strings.Repeat("1,2\r\n", 40), 199, 50)
	f.Fuzz(func(t *testing.T, text string, seen, limit int) {
		_, ends, err := splitAll(text)
		if err != nil && err.Open < 0 {
			t.Fatal("Field disagrees with the Splitter")
		}
		if seen < 0 || seen > len(text) || limit < 1 {
			return
		}
		run := Cut([]byte(text[:seen]), ',', limit)
		if run.Records > limit || run.Lines != Lines([]byte(text[:run.Length])) {
			t.Fatalf("%+v", run)
		}
		if run.Records > 0 && run.Records <= len(ends) && ends[run.Records-1] != run.Length {
			t.Fatalf("%+v, but records end at %v", run, ends)
		}
		if run.Records < min(limit, len(ends)) && ends[run.Records] < seen {
			t.Fatalf("%+v stops short of %v", run, ends)
		}
	})
}
