package formula

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/store"
)

const citiesFormula = "death ~ city + city:ns(time, df = 6) + agecat + dow + pm10 + o3 + ns(temp, df = 16) + ns(dptp, df = 12)"

// cities has three age groups a day, sorted by city and then by day.
func cities(b *testing.B) *Table {
	const days, rows = 4404, 108 * 4404 * 3
	rng := rand.New(rand.NewPCG(1, 2))
	daily := func(name string, mean, sd float64) column {
		value := 0.0
		return numbers(name, generate(rows, func(i int) float64 {
			if i%3 == 0 {
				value = math.Round(10*(mean+sd*rng.NormFloat64())) / 10
			}
			return value
		})...)
	}
	label := func(name string, every, levels int) column {
		labels := generate(levels, func(k int) string { return fmt.Sprint(name, k) })
		return texts(name, generate(rows, func(i int) string { return labels[i/every%levels] })...)
	}
	return newTable(b, store.BlockRows(9),
		numbers("death", generate(rows, func(int) float64 { return float64(rng.IntN(20)) })...),
		numbers("time", generate(rows, func(i int) float64 { return float64(i / 3 % days) })...),
		label("city", 3*days, 108), label("agecat", 1, 3), label("dow", 3, 7),
		daily("pm10", 30, 10), daily("o3", 25, 8), daily("temp", 55, 18), daily("dptp", 45, 18))
}

func randomColumns(b *testing.B, rows, columns int, value func(*rand.Rand) float64) *Table {
	rng := rand.New(rand.NewPCG(1, 2))
	return newTable(b, store.BlockRows(columns), generate(columns, func(j int) column {
		return numbers(fmt.Sprint("x", j), generate(rows, func(int) float64 { return value(rng) })...)
	})...)
}

func normal(rng *rand.Rand) float64 { return math.Round(1e5*rng.NormFloat64()) / 1e5 }

func benchmark(b *testing.B, spec Spec, table *Table) {
	b.Run("freeze", func(b *testing.B) {
		for b.Loop() {
			freeze(b, spec, table)
		}
	})
	b.Run("expand", func(b *testing.B) {
		src, err := freeze(b, spec, table).FitSource(table)
		check(b, err)
		b.ReportAllocs()
		for b.Loop() {
			check(b, rows.Scan(context.Background(), src, func(*design.Batch) error { return nil }))
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(table.Rows()), "ns/row")
	})
}

func BenchmarkCities(b *testing.B) { benchmark(b, Spec{Formula: citiesFormula}, cities(b)) }

func BenchmarkCitiesSubset(b *testing.B) {
	benchmark(b, Spec{Formula: citiesFormula, Subset: "pm10 > 20"}, cities(b))
}

func BenchmarkContinuousSpline(b *testing.B) {
	benchmark(b, Spec{Formula: "x0 ~ ns(x1, df = 16)"}, randomColumns(b, 1_000_000, 2, normal))
}

func BenchmarkContinuousPoly(b *testing.B) {
	benchmark(b, Spec{Formula: "x0 ~ poly(x1, 3)"}, randomColumns(b, 1_000_000, 2, normal))
}

func BenchmarkTenThousandColumns(b *testing.B) {
	benchmark(b, Spec{Formula: "x0 ~ ."}, randomColumns(b, 2048, 10_000, normal))
}

func BenchmarkMostlyZeroColumns(b *testing.B) {
	benchmark(b, Spec{Formula: "x0 ~ ."}, randomColumns(b, 100_000, 200, func(rng *rand.Rand) float64 {
		if rng.IntN(50) > 0 {
			return 0
		}
		return normal(rng)
	}))
}

func BenchmarkMillionFeatures(b *testing.B) {
	const rows = 100_000
	rng := rand.New(rand.NewPCG(1, 2))
	x := generate(rows, func(int) map[int32]float64 {
		row := map[int32]float64{}
		for range 35 {
			row[int32(math.Pow(1e6, rng.Float64()))] = 1
		}
		return row
	})
	y := generate(rows, func(i int) float64 { return float64(i % 2) })
	benchmark(b, Spec{Formula: "label ~ features"}, newTable(b, 8192, numbers("label", y...), features("features", x...)))
}
