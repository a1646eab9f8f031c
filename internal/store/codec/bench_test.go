package codec_test

import (
	"testing"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

func BenchmarkEncode(b *testing.B) {
	var e codec.Encoder
	var chunk codec.Chunk
	normal, binary, wide := storetest.NormalMantissas(1), storetest.BinaryMantissas(1), storetest.WideRows()
	floats := storetest.Generate(storetest.BenchRows, func(i int) float64 { return float64(normal[i]) / 1e5 })
	for _, bench := range []struct {
		name   string
		encode func()
	}{
		{"decimals", func() { e.Decimals(&chunk, normal, 5) }},
		{"bits", func() { e.Decimals(&chunk, binary, 0) }},
		{"floats", func() { e.Numbers(&chunk, floats) }},
		{"sparse", func() { e.SparseRows(&chunk, wide) }},
	} {
		b.Run(bench.name, func(b *testing.B) {
			for b.Loop() {
				bench.encode()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/storetest.BenchRows, "ns/row")
		})
	}
}
