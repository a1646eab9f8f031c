package split

import (
	"encoding/csv"
	"math/rand/v2"
	"reflect"
	"regexp"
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
		err := s.Scan(1+len(text)%5, 1<<20)
		for _, r := range s.Records {
			record, bounds := make([]string, r.Fields), s.Bounds[r.First:]
			for i := range record {
				field := padded[bounds[i]+1 : bounds[i+1]]
				if len(Field(padded[bounds[i]+1:], ',')) != len(field) {
					return nil, nil, &QuoteError{-1, -1}
				}
				record[i] = string(Text(field))
			}
			records, ends = append(records, record), append(ends, int(r.End)-1)
		}
		if err != nil {
			return records, ends, err
		}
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
	if err := s.Scan(5, 10); err != nil || s.Records[0].Fields != commas+1 || cap(s.Bounds) > 5000 {
		t.Errorf("%+v, %v, room for %d bounds", s.Records, err, cap(s.Bounds))
	}
}

func TestMarkKernels(t *testing.T) {
	const guard = 0xdeadbeef
	rng := rand.New(rand.NewPCG(1, 2))
	for name, kernels := range map[string]struct {
		mark func([]marks, []byte, byte)
		list func([]uint32, []uint64, uint32)
	}{"chosen": {markSpans, listBits}, "go": {markSpansGo, listBitsGo}} {
		for spans := range 40 {
			text, want := make([]byte, spans*spanBytes), make([]marks, spans+1)
			var positions []uint32
			for i := range text {
				m, sort := &want[i/spanBytes], rng.IntN(1+spans%8)
				if text[i] = ",\n\r\"-\xac\x8a\x00"[sort]; sort < 4 {
					*[]*uint64{&m.delimiters, &m.feeds, &m.returns, &m.quotes}[sort] |= 1 << (i % spanBytes)
				}
				if sort == 0 {
					positions = append(positions, uint32(7+i))
				}
			}
			got := make([]marks, spans+1)
			if kernels.mark(got[:spans], text, ','); !slices.Equal(got, want) {
				t.Fatalf("%s, %q: got %x, want %x", name, text, got, want)
			}
			var words []uint64
			for _, m := range want[:spans] {
				words = append(words, m.delimiters)
			}
			out := slices.Repeat([]uint32{guard}, len(positions)+9)
			if kernels.list(out[:len(out)-1], words, 7); !slices.Equal(out[:len(positions)], positions) || out[len(out)-1] != guard {
				t.Fatalf("%s, %x: got %v, want %v", name, words, out, positions)
			}
		}
	}
}

var oneField = regexp.MustCompile(`^(?:[ \t]*"(?:[^"]|"")*"[ \t]*|[ \t]*(?:[^", \t\r\n][^,\r\n]*)?)(,|\r\n|\r|\n|$)`)

// endsByGrammar returns where records end, up to the first field that the package's grammar refuses.
func endsByGrammar(text string) (ends []int, ok bool) {
	for at, inRecord := 0, false; at < len(text) || inRecord; {
		match := oneField.FindStringSubmatch(text[at:])
		if match == nil {
			return ends, false
		}
		if at, inRecord = at+len(match[0]), match[1] == ","; !inRecord {
			ends = append(ends, at)
		}
	}
	return ends, true
}

func TestQuotesAtEveryPlaceInASpan(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	cells := []string{"", "a", `""`, `"a,b"`, `"a""b"`, `""""`, "\"a\r\nb\"", ` "a," `, `5" x`, `a""`, `"` + strings.Repeat("x\n", 70) + `"`, `"a"b`, `"a" "`, `"`}
	for round := range 3000 {
		var text string
		for range 1 + rng.IntN(150) {
			sorts := []int{7, 11, 11, 11, 11 + 3*(rng.IntN(30)/29)}[round%5]
			text += cells[rng.IntN(sorts)] + []string{",", ",", ",", "\n", "\r\n", "\r"}[rng.IntN(6)]
		}
		want, ok := endsByGrammar(text)
		_, got, err := splitAll(text)
		if last := len(got) - 1; last >= 0 {
			got[last] = min(got[last], len(text))
		}
		if ok != (err == nil) || !slices.Equal(got, want) {
			t.Fatalf("%q: records end at %v, %v; want %v, %v", text, got, err, want, ok)
		}
		checkCut(t, text, rng.IntN(len(text)+1), 1+rng.IntN(60))
		checkCut(t, strings.ReplaceAll(text, `"`, ""), len(text)/2, 1+rng.IntN(60))
	}
}

func FuzzCut(f *testing.F) {
	f.Add("a,\"b\n\"\"c\"\r\n5\" x, \"y\r\" \rz\n\"open", 30, 2)
	f.Add(strings.Repeat("1,2\r\n", 40), 199, 50)
	f.Fuzz(checkCut)
}

// checkCut checks that Cut and a Splitter agree on where records end.
func checkCut(t *testing.T, text string, seen, limit int) {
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
}
