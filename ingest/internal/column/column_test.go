package column

import (
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"bigfit/internal/store/codec"
)

const guard = 0x5a5a5a5a

func pack(t *testing.T, spellings []string) []Field {
	t.Helper()
	text, bounds := []byte(strings.Repeat("9", Margin)), []uint32{Margin - 1}
	for _, s := range spellings {
		text = append(text, s...)
		bounds, text = append(bounds, uint32(len(text))), append(text, ';')
	}
	fields := slices.Repeat([]Field{guard}, len(spellings)+1)
	Pack(fields[:len(spellings)], append(text, "99999999"...), bounds, '.')
	if fields[len(spellings)] != guard {
		t.Fatal("Pack wrote past the end")
	}
	for i, f := range fields[:len(spellings)] {
		if !f.isShort() && (f.position() != int(bounds[i])+1 || f.length() != min(len(spellings[i]), longField)) {
			t.Fatalf("%q points to %d+%d", spellings[i], f.position(), f.length())
		}
	}
	return fields[:len(spellings)]
}

var plainNumber = regexp.MustCompile(`^-?(0|[1-9][0-9]*)(\.[0-9]+)?$`)

func checkFields(t *testing.T, spellings []string) {
	t.Helper()
	fields := pack(t, spellings)
	mantissas := slices.Repeat([]int64{guard}, len(fields)+1)
	widen(mantissas[:len(fields)], fields, &toDecimals[6])
	var want shortSummary
	for i, s := range spellings {
		short := plainNumber.MatchString(s) && len(strings.TrimPrefix(s, "-")) <= 8
		if fields[i].isShort() != short || short && string(fields[i].appendSpelling(nil, '.')) != s {
			t.Fatalf("%q was packed as %032b", s, fields[i])
		}
		mantissa := int64(codec.MissingMantissa)
		if whole, fraction, _ := strings.Cut(s, "."); short {
			if mantissa, _ = strconv.ParseInt(whole+(fraction + "000000")[:6], 10, 64); mantissa == 0 && s[0] == '-' {
				mantissa = codec.NegativeZero
			}
			if want.decimals |= 1 << len(fraction); strings.HasSuffix(fraction, "0") {
				want.padded = 1
			}
		} else {
			want.pointers = 1
		}
		if mantissas[i] != mantissa {
			t.Fatalf("%q was widened to %d", s, mantissas[i])
		}
	}
	got := survey(fields)
	got.pointers, got.padded = min(got.pointers, 1), min(got.padded, 1)
	if got != want || mantissas[len(fields)] != guard {
		t.Fatalf("%q: summary %+v, want %+v", spellings, got, want)
	}
}

func TestFieldKernels(t *testing.T) {
	eachVariant(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 4))
		for round := range 6000 {
			alphabet := []string{"0123456789", "00001599..", "0019.-/:,e \xb0\xff"}[round%3]
			spellings := make([]string, round%37)
			for i := range spellings {
				s := make([]byte, rng.IntN(11)+64*(rng.IntN(50)/49))
				for k := range s {
					s[k] = alphabet[rng.IntN(len(alphabet))]
				}
				spellings[i] = "-"[:rng.IntN(2)] + string(s)
			}
			checkFields(t, spellings)
		}
	})
}

func TestTranspose(t *testing.T) {
	eachVariant(t, func(t *testing.T) {
		for width := 1; width < 27; width++ {
			for n := 1; n < 27; n++ {
				stride, rows, tile := n+1, make([]int32, n), make([]Field, n*(width+2))
				want := slices.Repeat([]Field{guard}, width*stride)
				got := slices.Clone(want)
				for r := range rows {
					rows[r] = int32(r*(width+2) + r%2)
					for c := range width {
						tile[int(rows[r])+c], want[c*stride+r] = Field(100*r+c), Field(100*r+c)
					}
				}
				if Transpose(got, stride, tile, rows, width); !slices.Equal(got, want) {
					t.Fatalf("%d rows of %d: got %v", n, width, got)
				}
			}
		}
	})
}

// checkDecimal compares with strconv, and spells the number again from its value.
func checkDecimal(t *testing.T, s string) bool {
	t.Helper()
	d, ok := ParseDecimal([]byte(s), '.')
	if !ok {
		return false
	}
	want, err := strconv.ParseFloat(s, 64)
	if err != nil || !plainNumber.MatchString(s) || math.Float64bits(d.Float()) != math.Float64bits(want) {
		t.Fatalf("%q: got %v, want %v, %v", s, d.Float(), want, err)
	}
	if back := appendLong(nil, want, d.decimals, []byte{byte(d.digits)}, '.'); d.digits > 0 && string(back) != s {
		t.Fatalf("%q was spelled again as %q", s, back)
	}
	return true
}

func TestDecimalsAgreeWithStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	spellings := []string{"9007199254740993.0", "9007199254740995.0", "4503599627370496.5", "4503599627370497.5", "4503599627370496.51", "-0.0"}
	for range 200_000 {
		digits := rng.Uint64N(1e18) >> rng.IntN(2) >> (rng.IntN(2) * rng.IntN(60))
		spellings = append(spellings, string(appendDecimal(nil, rng.IntN(2) == 0, digits, 1+rng.IntN(maxDecimals), '.')))
	}
	for _, s := range spellings {
		if !checkDecimal(t, s) {
			t.Fatalf("%q was refused", s)
		}
	}
}

func FuzzNumber(f *testing.F) {
	for _, seed := range []string{"-0.12345", "007", "0.30000000000000004", "9007199254740993", "1.", "12345678"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, s string) {
		checkDecimal(t, s)
		checkFields(t, slices.Repeat([]string{s}, 9))
	})
}
