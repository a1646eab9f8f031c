package codec

import (
	"bytes"
	"math"
	"slices"
	"testing"
)

// packBitByBit is the definition of a packing.
func packBitByBit(p packing, mantissas []int64) []byte {
	data := make([]byte, packedBytes(len(mantissas), p.width))
	for i, m := range mantissas {
		for b := range p.width {
			if at := i*p.width + b; m == MissingMantissa || (m-p.base)>>b&1 == 1 {
				data[at/8] |= 1 << (at % 8)
			}
		}
	}
	return data
}

func TestPackAndUnpack(t *testing.T) {
	forEachVariant(t, func(t *testing.T) {
		const guard = -12345.5
		r := seeded(3)
		for trial := range 80 * maxWidth {
			p := packing{width: trial%maxWidth + 1, scale: r.IntN(MaxScale + 1), missing: r.IntN(2) == 0}
			top := int64(lowBits(p.width))
			p.base = []int64{0, -top / 2, -MaxMantissa, MaxMantissa - top, math.MinInt32 - 1, math.MinInt32, 1<<31 - top, 1<<31 - top - 2}[r.IntN(8)]
			mantissas := generate(1+r.IntN(300), func(int) int64 {
				code := []int64{r.Int64N(top + 1), r.Int64N(top + 1), 0, top}[r.IntN(4)]
				if p.missing && code == top {
					return MissingMantissa
				}
				return p.base + code
			})
			data := packBitByBit(p, mantissas)
			if got := p.appendCodes([]byte{7}, mantissas); got[0] != 7 || !bytes.Equal(got[1:], data) {
				t.Fatalf("%+v: %d codes are packed wrongly", p, len(mantissas))
			}

			lo := r.IntN(len(mantissas))
			want := []float64{guard}
			for _, m := range mantissas[lo : len(mantissas)-r.IntN(2)] {
				if want = append(want, float64(m)/powersOfTen[p.scale]); m == MissingMantissa {
					want[len(want)-1] = math.NaN()
				}
			}
			want = append(want, guard)
			got := slices.Repeat([]float64{guard}, len(want))
			p.unpack(got[1:len(got)-1], data, lo)
			if !slices.EqualFunc(got, want, sameNumber) {
				t.Fatalf("%+v from %d: got %v, want %v", p, lo, got, want)
			}
		}
	})
}

func TestUnpackRoundsEveryShortDecimalCorrectly(t *testing.T) {
	forEachVariant(t, func(t *testing.T) {
		mantissas := generate(1<<18, func(i int) int64 { return int64(i) - 1<<17 })
		got := make([]float64, len(mantissas))
		for scale := range MaxScale + 1 {
			p := packing{base: mantissas[0], width: 18, scale: scale}
			p.unpack(got, p.appendCodes(nil, mantissas), 0)
			for i, m := range mantissas {
				if !sameNumber(got[i], float64(m)/powersOfTen[scale]) {
					t.Fatalf("%de-%d gave %v", m, scale, got[i])
				}
			}
		}
	})
}

func TestSurvey(t *testing.T) {
	forEachVariant(t, func(t *testing.T) {
		r := seeded(4)
		for n := 1; n < 100; n++ {
			keys := generate(n, func(int) int64 { return []int64{0, MissingMantissa, 5, int64(r.Uint64())}[r.IntN(4)] })
			want := survey{belowMin: math.MaxInt64, max: slices.Max(keys)}
			for i, key := range keys {
				if key != MissingMantissa {
					want.belowMin = min(want.belowMin, key-1)
				}
				want.missing += int64(oneIf(key == MissingMantissa))
				want.zeros += int64(oneIf(key == 0))
				want.changes += int64(oneIf(i > 0 && key != keys[i-1]))
				want.sum += uint64(key)
				want.squares += uint64(key) * uint64(key)
			}
			if got := surveyKeys(keys); got != want {
				t.Fatalf("%d keys: got %+v, want %+v", n, got, want)
			}
		}
	})
}

func TestExpandGaps(t *testing.T) {
	forEachVariant(t, func(t *testing.T) {
		r := seeded(5)
		for n := 1; n < 200; n++ {
			sizes, data, want := make([]byte, (n+3)/4), []byte{}, []int32{}
			for k := range n {
				extra := r.IntN(4)
				gap := r.Uint32() >> (24 - 8*extra)
				sizes[k/4] |= byte(extra << (k % 4 * 2))
				data, want = append(data, le.AppendUint32(nil, gap)[:extra+1]...), append(want, int32(gap))
			}
			got := slices.Repeat([]int32{-7}, n+1)
			expandGaps(got[:n], sizes, data)
			if !slices.Equal(got, append(want, -7)) {
				t.Fatalf("got %v, want %v", got, want)
			}
		}
	})
}

func TestSpreadRuns(t *testing.T) {
	forEachVariant(t, func(t *testing.T) {
		r := seeded(9)
		for trial := range 2000 {
			n := 1 + trial%90
			from, starts, run := max(n-1-r.IntN(64), 0), uint64(0), -1
			var want []float64
			before := -1
			for i := range n {
				if starts >>= 1; i == 0 || r.IntN(1+trial%5) == 0 {
					starts, run = starts|1<<63, run+1
				}
				if want = append(want, float64(run)); i < from {
					want[i], before = float64(i), run
				}
			}
			got := generate(n+1, func(i int) float64 { return float64(i) })
			if next := spreadRuns(got[:n], from, run, starts); next != before || !slices.Equal(got, append(want, float64(n))) {
				t.Fatalf("from %d by %064b: run %d and %v, want %d and %v", from, starts, next, got, before, want)
			}
		}
	})
}
