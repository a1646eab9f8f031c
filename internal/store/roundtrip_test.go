package store_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"bigfit/colstore"
	"bigfit/internal/safefile"
	"bigfit/internal/store"
	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

var awkward = []float64{0, math.Copysign(0, -1), 1, -1, math.NaN(), math.Inf(1), math.Inf(-1), math.MaxFloat64,
	-math.MaxFloat64, math.SmallestNonzeroFloat64, 1 << 53, -(1 << 53), 1<<53 + 2, 1<<52 + 1, 1 << 63, 0.1, 1e-18, 1e22}

// drawNumbers layers the patterns that the encoder looks for.
func drawNumbers(t *rapid.T, r *rand.Rand, n int) []float64 {
	divisor := math.Pow10(rapid.SampledFrom([]int{0, 0, 1, 2, 5, 9, 18}).Draw(t, "scale"))
	spread := int64(1) << rapid.IntRange(0, 55).Draw(t, "width")
	base := rapid.SampledFrom([]int64{0, 0, -spread / 2, 1 << 40, -codec.MaxMantissa, codec.MaxMantissa - spread}).Draw(t, "base")
	walk := base
	values := storetest.Generate(n, rapid.SampledFrom([]func(int) float64{
		func(int) float64 { return float64(base+r.Int64N(spread)) / divisor },
		func(int) float64 { return float64(r.IntN(2)) },
		func(int) float64 { return math.Float64frombits(r.Uint64()) },
		func(int) float64 { return awkward[r.IntN(len(awkward))] },
		func(i int) float64 { return float64(base+int64(i)*(spread%1000+1)) / divisor },
		func(int) float64 { walk += r.Int64N(9) - 3; return float64(walk) / divisor },
	}).Draw(t, "source"))
	for range rapid.IntRange(0, 3).Draw(t, "layers") {
		k, old := rapid.IntRange(1, 100).Draw(t, "k"), slices.Clone(values)
		filler := rapid.SampledFrom(awkward).Draw(t, "filler")
		either := func(keep bool, i int) float64 {
			if keep {
				return old[i]
			}
			return filler
		}
		values = storetest.Generate(n, rapid.SampledFrom([]func(int) float64{
			func(i int) float64 { return old[i/k] },
			func(i int) float64 { return old[i%k] },
			func(int) float64 { return old[r.IntN(min(k, n))] },
			func(i int) float64 { return either(r.IntN(k) == 0, i) },
			func(i int) float64 { return either(r.IntN(k) != 0, i) },
		}).Draw(t, "layer"))
	}
	return values
}

func drawColumn(t *rapid.T, n int) storetest.Column {
	r := storetest.Seeded(rapid.Uint64().Draw(t, "seed"))
	c := storetest.Column{Name: rapid.String().Draw(t, "name"), Kind: rapid.SampledFrom([]colstore.Kind{colstore.Number, colstore.Number, colstore.Date, colstore.Text, colstore.SparseRow}).Draw(t, "kind")}
	numbers := drawNumbers(t, r, n)
	switch c.Kind {
	case colstore.Text:
		prefix := string(rapid.SliceOf(rapid.Byte()).Draw(t, "prefix"))
		c.Text = storetest.Generate(n, func(i int) string {
			if math.IsNaN(numbers[i]) {
				return ""
			}
			return prefix + fmt.Sprint(numbers[i])
		})
	case colstore.SparseRow:
		most := rapid.IntRange(1, 12).Draw(t, "entries")
		c.Sparse = storetest.Generate(n, func(i int) (row []storetest.Entry) {
			index := int64(-1)
			for k := range r.IntN(most) {
				index += 1 + r.Int64N(1<<r.IntN(31))
				if v := numbers[(i+k)%n]; index <= codec.MaxIndex && !math.IsNaN(v) {
					row = append(row, storetest.Entry{Index: int32(index), Value: v})
				}
			}
			return row
		})
	default:
		c.Numbers = numbers
	}
	return c
}

func TestAnyTableSurvivesBitForBit(t *testing.T) { storetest.ForEachVariant(t, testAnyTableSurvives) }

func testAnyTableSurvives(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.store")
	rapid.Check(t, func(t *rapid.T) {
		n := rapid.OneOf(rapid.IntRange(0, 200), rapid.IntRange(1000, 6000)).Draw(t, "rows")
		table := storetest.Generate(rapid.IntRange(1, 5).Draw(t, "columns"), func(int) storetest.Column { return drawColumn(t, n) })
		blockRows, split := rapid.SampledFrom([]int{4096, 1000, 64}).Draw(t, "block"), n-rapid.IntRange(0, n).Draw(t, "appended")
		storetest.Check(t, storetest.Create(storetest.QuickFS, path, storetest.Table(table).Slice(0, split), blockRows))
		storetest.Check(t, storetest.Append(storetest.QuickFS, path, storetest.Table(table).Slice(split, n), blockRows))

		stored, err := colstore.Open(path)
		storetest.Check(t, err)
		defer func() { storetest.Check(t, stored.Close()) }()
		got, err := storetest.ReadTable(stored, rapid.SampledFrom([]int{64, 77, 512, 4096}).Draw(t, "tile"))
		storetest.Check(t, err)
		if !got.Equal(table) {
			t.Fatalf("the table changed")
		}
		for j, column := range stored.Columns() {
			storetest.CheckStats(t, column.Stats, table[j])
			if table[j].Numbers != nil {
				checkOtherViews(t, stored, j, table[j].Numbers)
			}
		}
		if faults, err := colstore.Verify(context.Background(), path, nil); err != nil || len(faults) > 0 {
			t.Fatalf("Verify: %v, %v", faults, err)
		}
	})
}

// checkOtherViews compares Bits, NonZeros and HasMissing with the numbers.
func checkOtherViews(t *rapid.T, stored *colstore.Table, col int, numbers []float64) {
	c := stored.NewCursor([]int{col})
	defer c.Close()
	r := storetest.Seeded(1)
	for block := range stored.Blocks() {
		storetest.Check(t, c.Seek(block))
		want := numbers[stored.BlockStart(block):stored.BlockStart(block+1)]
		if c.HasMissing(col) != slices.ContainsFunc(want, math.IsNaN) {
			t.Fatalf("block %d: HasMissing is wrong", block)
		}
		lo := r.IntN(len(want)) / 64 * 64
		hi := lo + r.IntN(len(want)-lo+1)
		wantBits, wantRows, wantValues := make([]uint64, (hi-lo+63)/64), []int32{-1}, []float64{-1}
		for i, v := range want[lo:hi] {
			wantBits[i/64] |= uint64(storetest.OneIf(v == 1)) << (i % 64)
			if v != 0 {
				wantRows, wantValues = append(wantRows, int32(i)), append(wantValues, v)
			}
		}
		bits := slices.Repeat([]uint64{math.MaxUint64}, len(wantBits))
		storetest.Check(t, c.Bits(col, lo, hi, bits))
		rows, values, err := c.NonZeros(col, lo, hi, []int32{-1}, []float64{-1})
		storetest.Check(t, err)
		if !slices.Equal(bits, wantBits) || !slices.Equal(rows, wantRows) || !slices.EqualFunc(values, wantValues, storetest.SameNumber) {
			t.Fatalf("block %d, rows %d to %d: Bits or NonZeros is wrong", block, lo, hi)
		}
	}
}

func TestDecimalsMatchParseFloat(t *testing.T) { storetest.ForEachVariant(t, testDecimals) }

func testDecimals(t *testing.T) {
	r := storetest.Seeded(2)
	var e codec.Encoder
	var table storetest.Table
	var chunks []codec.Chunk
	const n = 203
	for scale := range codec.MaxScale + 1 {
		for width := range 55 {
			mantissas := storetest.Generate(n, func(int) int64 { return r.Int64N(1<<width) - 1<<width/2 })
			if width%5 == 0 {
				mantissas = storetest.Generate(n, func(i int) int64 { return mantissas[i] / 100 * 100 })
			}
			want := storetest.Generate(n, func(i int) float64 {
				v, err := strconv.ParseFloat(fmt.Sprintf("%de-%d", mantissas[i], scale), 64)
				storetest.Check(t, err)
				return v
			})
			if width%2 == 0 {
				mantissas[9], want[9] = codec.MissingMantissa, math.NaN()
			}
			if width%3 == 0 {
				mantissas[0], want[0] = codec.NegativeZero, math.Copysign(0, -1)
			}
			chunks, table = append(chunks, codec.Chunk{}), append(table, storetest.Column{Numbers: want})
			e.Decimals(&chunks[len(chunks)-1], mantissas, scale)
		}
	}
	path := filepath.Join(t.TempDir(), "t.store")
	w, err := store.Create(safefile.OS, path, false)
	storetest.Check(t, err)
	defer w.Close()
	storetest.Check(t, w.WriteBlock(chunks))
	storetest.Check(t, w.Commit(table.Columns(), nil))
	storetest.RequireTable(t, path, table)
	for j, column := range storetest.MustOpen(t, path).Columns() {
		storetest.CheckStats(t, column.Stats, table[j])
	}
}
