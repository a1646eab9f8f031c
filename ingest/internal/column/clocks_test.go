package column

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/split"
	"bigfit/internal/store/codec"
)

var anySpec = Spec{Allowed: cell.All, Rules: cell.Rules{Thousands: cell.UsualThousands}, Now: 1.7e9}

func decoded(t *testing.T, chunk *codec.Chunk) codec.Values {
	t.Helper()
	var decoder codec.Decoder
	var parsed codec.Parsed
	if err := decoder.Parse(&parsed, chunk.Data, chunk.Rows); err != nil {
		t.Fatal(err)
	}
	values, err := new(codec.Whole).Decode(&decoder, &parsed, codec.IndexRange{})
	if err != nil {
		t.Fatal(err)
	}
	return values
}

// agreesWithWords checks a shortcut against reading each spelling in full: in its evidence,
// its values, and the text that its record gives back. It returns the kind of record.
func agreesWithWords(t *testing.T, spellings []string, spec Spec, missing Missing, shortcut func(*Builder, *codec.Chunk, *Evidence, *Spec)) byte {
	t.Helper()
	var got, want, text codec.Chunk
	var gotEvidence, wantEvidence Evidence
	quick := NewBuilder(';', '.', missing)
	shortcut(quick, &got, &gotEvidence, &spec)
	inFull := func(dst *codec.Chunk, ev *Evidence, spec Spec) {
		b := NewBuilder(';', '.', missing)
		for _, s := range spellings {
			b.AddWord([]byte(s))
		}
		b.Words(dst, ev, &spec)
	}
	inFull(&want, &wantEvidence, spec)
	inFull(&text, &Evidence{}, Spec{Text: true})
	values := decoded(t, &got)
	if !reflect.DeepEqual(gotEvidence, wantEvidence) || fmt.Sprint(values) != fmt.Sprint(decoded(t, &want)) {
		t.Fatalf("%q:\n got %+v, %v\nwant %+v, %v", spellings, gotEvidence, values, wantEvidence, decoded(t, &want))
	}
	record := slices.Clone(quick.Record)
	if err := NewBuilder(0, '.', Missing{KeepNA: true}).Recode(&got, &Spec{Text: true}, &values, record); err != nil || !slices.Equal(got.Data, text.Data) {
		t.Fatalf("%q were spelled again as %q, %v", spellings, decoded(t, &got).Dictionary, err)
	}
	return record[0]
}

func checkTimestamps(t *testing.T, written []string, spec Spec, missing Missing) byte {
	t.Helper()
	text, fields, said := []byte(strings.Repeat(";", Margin)), []Field{}, []string{}
	for _, field := range written {
		text = append(append(text, field...), ';')
		fields = append(fields, packOne(text, len(text)-1-len(field), len(text)-1, '.'))
		said = append(said, string(split.Text([]byte(field))))
	}
	return agreesWithWords(t, said, spec, missing, func(b *Builder, dst *codec.Chunk, ev *Evidence, spec *Spec) {
		if b.Reset(text); !b.timestamps(dst, ev, spec, fields) {
			b.addFields(fields)
			b.encodeWords(dst, ev, spec)
		}
	})
}

func TestTimestampsByDateAreReadAsInFull(t *testing.T) {
	layouts := map[string]bool{ // whether the shortcut must take them
		time.DateTime: true, time.RFC3339: true, `"2006-01-02 15:04:05"`: true, "2006-01-02 15:04:05.000": true, "2006-01-02T15:04:05.000000-07:00": true,
		"1/2/2006 15:04:05": true, "02.01.2006 15:04:05 UTC": true, time.RFC1123Z: true, " 02/Jan/2006:15:04:05 -0700 ": true,
		"2006-01-02 15:04:05.999": false, "01/02/2006 03:04:05 PM": false, "01/02/06 15:04:05": false, "2006 Jan 02:15:04": false,
		"2006-01-02 15:04:05.000000000": false, "2006-01-02 15:04": false, "host 15:04:05": false, "2006-01-02 15:04:05,000": false,
	}
	strays := []string{"", "NA", "NULL", "2024-03-01", "2024-03-01 24:00:00", "2024-03-01 23:59:60", "2024-02-30 10:00:00", "2024-03-01 10:61:00", "soon", "12", "2024-03-01 10:00:00.5"}
	rng := rand.New(rand.NewPCG(1, 2))
	for layout, quick := range layouts {
		for round := range 60 {
			start := time.Date([]int{2024, 1931, 2300}[round/50*(round%3)], 2, 28-27*(round%2), 0, 0, 0, 0, time.FixedZone("", 19800*(round%3-1)))
			written := make([]string, 40)
			for i := range written {
				written[i] = start.Add(time.Duration(rng.Int64N(int64(70 * time.Hour)))).Format(layout)
			}
			for range round / 20 {
				written[rng.IntN(len(written))] = strays[rng.IntN(len(strays))]
			}
			spec, missing := anySpec, Missing{}
			switch round {
			case 20:
				missing.Codes = []string{strings.Trim(written[30], `" `)}
			case 21:
				spec.Allowed, spec.Rules.Declared, spec.Seconds = cell.MonthFirst.Set(), true, true
			case 22:
				spec.Days = true
			}
			if kind := checkTimestamps(t, written, spec, missing); round < 20 && quick && kind != clockRecord {
				t.Fatalf("%q got a record of kind %d", written, kind)
			}
		}
	}
}

func FuzzTimestamps(f *testing.F) {
	f.Add("2024-03-01 10:00:00.25Z;2024-03-01 23:59:59.00Z;;2024-03-02 00:00:01")
	f.Add("1/2/2024 01:00:00 PM;1/2/2024 12:00:00 PM")
	f.Fuzz(func(t *testing.T, row string) {
		if !strings.ContainsAny(row, "\"\r\n") {
			checkTimestamps(t, strings.Split(row, ";"), anySpec, Missing{})
		}
	})
}

func TestInstantsAreReadAsTheirSpellings(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for round := range 300 {
		unit, inUTC := []int64{1, 1000, 1e6, 86400e6}[round%4], round%3 == 0
		seconds, spellings := make([]float64, 1+round%7), make([]string, 1+round%7)
		for i := range seconds {
			micros := (rng.Int64N(2*cell.MaxTicks-1) - cell.MaxTicks + 1) / unit * unit
			if seconds[i] = math.NaN(); rng.IntN(4) > 0 {
				seconds[i], spellings[i] = float64(micros)/1e6, string(cell.AppendInstant(nil, time.UnixMicro(micros), inUTC))
			}
		}
		spec := anySpec
		spec.Dated, spec.Days, spec.Text = round%11 == 0, round%13 == 0, round%17 == 0
		agreesWithWords(t, spellings, spec, Missing{}, func(b *Builder, dst *codec.Chunk, ev *Evidence, spec *Spec) {
			b.Instants(dst, ev, spec, seconds, inUTC)
		})
	}
}
