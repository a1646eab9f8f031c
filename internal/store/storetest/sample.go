package storetest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/colstore"
	"bigfit/internal/store/codec"
)

// Generate returns value(0) to value(n-1).
func Generate[T any](n int, value func(i int) T) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = value(i)
	}
	return values
}

// Seeded returns a generator that a seed fixes.
func Seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

// scramble is a fixed stand-in for random numbers, on which the fixture depends.
func scramble(i, n int) int {
	x := uint64(i+1) * 6364136223846793005
	x = (x ^ x>>29) * 6364136223846793005
	return int(x >> 33 % uint64(n))
}

// Sample has a column for each kind, form and codec. The fixture holds it,
// so it must not change.
func Sample(n int) Table {
	numbers := func(name string, kind colstore.Kind, value func(i int) float64) Column {
		return Column{Name: name, Kind: kind, Numbers: Generate(n, value)}
	}
	special := map[int]float64{3: math.NaN(), 70: math.Copysign(0, -1), 71: math.Inf(-1)}
	return Table{
		numbers("constant", colstore.Number, func(int) float64 { return 2.5 }),
		numbers("empty", colstore.Number, func(int) float64 { return math.NaN() }),
		numbers("flag", colstore.Logical, func(i int) float64 { return float64(OneIf(scramble(i, 12) == 0)) }),
		numbers("decimal", colstore.Number, func(i int) float64 {
			if v, ok := special[i]; ok {
				return v
			}
			return float64(scramble(i, 20000)-10000) / 100
		}),
		numbers("raw", colstore.Number, func(i int) float64 { return math.Sqrt(float64(i/2 + 2)) }),
		numbers("thirds", colstore.Number, func(i int) float64 { return float64(3*scramble(i, 5)+1) / 3 }),
		numbers("day", colstore.Date, func(i int) float64 { return float64(19000 + i/3) }),
		numbers("clock", colstore.Timestamp, func(i int) float64 { return float64(1700000000 + 60*i) }),
		numbers("rare", colstore.Number, func(i int) float64 { return float64(i * OneIf(scramble(i, 40) == 0)) }),
		{Name: "city", Kind: colstore.Text, Text: Generate(n, func(i int) string { return []string{"", "Oslo", "Łódź", "Lima"}[scramble(i, 4)] })},
		{Name: "id", Kind: colstore.Text, Text: Generate(n, func(i int) string { return fmt.Sprintf("customer-%05d", i) })},
		{Name: "features", Kind: colstore.SparseRow, Sparse: Generate(n, func(i int) []Entry {
			return []Entry{{int32(i % 7), 1}, {int32(300 + i), 0.25}, {int32(1<<24 + 70000*i), 1}}[:scramble(i, 4)]
		})},
	}
}

// BenchRows is the number of rows in a benchmark's block.
const BenchRows = 1 << 14

// NormalMantissas is a block of normal deviates with five decimals.
func NormalMantissas(seed uint64) []int64 {
	r := Seeded(seed)
	return Generate(BenchRows, func(int) int64 { return int64(math.Round(r.NormFloat64() * 1e5)) })
}

// BinaryMantissas is a block of zeros with a few ones.
func BinaryMantissas(seed uint64) []int64 {
	r := Seeded(seed)
	return Generate(BenchRows, func(int) int64 { return int64(OneIf(r.Float64() < 0.08)) })
}

// WideRows is a block of sparse rows over a million features.
func WideRows() *codec.SparseRows {
	r, rows := Seeded(1), &codec.SparseRows{Start: []int32{0}}
	for range BenchRows {
		row := Generate(25+r.IntN(26), func(int) int32 { return int32(int64(math.Pow(1e6, r.Float64())) * 483647 % 1e6) })
		slices.Sort(row)
		rows.Index = append(rows.Index, slices.Compact(row)...)
		rows.Start = append(rows.Start, int32(len(rows.Index)))
	}
	rows.Value = slices.Repeat([]float64{1}, len(rows.Index))
	return rows
}
