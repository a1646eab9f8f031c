package codec_test

import (
	"slices"
	"testing"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/storetest"
)

func TestEncodingsAreCompact(t *testing.T) {
	const n = 1 << 15
	bitsPerRow := map[string]float64{"constant": 0.01, "empty": 0.01, "flag": 1.01, "decimal": 15.1, "raw": 33.1,
		"thirds": 2.7, "day": 0.1, "clock": 0.1, "rare": 0.7, "city": 2.1, "id": 12, "features": 34}
	for _, column := range storetest.Sample(n) {
		var chunk codec.Chunk
		column.Encode(new(codec.Encoder), &chunk)
		if got := 8 * float64(len(chunk.Data)) / n; got > bitsPerRow[column.Name] {
			t.Errorf("%s takes %.2f bits a row, want at most %v", column.Name, got, bitsPerRow[column.Name])
		}
	}
}

func TestTheExampleInTheSpecification(t *testing.T) {
	var chunk codec.Chunk
	new(codec.Encoder).Decimals(&chunk, []int64{15, codec.MissingMantissa, 21, 17}, 1)
	if want := "\x01\x01\x02\x03\x01\x01\x1e\x00\xb8\x05"; string(chunk.Data) != want {
		t.Errorf("got % x, want % x", chunk.Data, want)
	}
}

func TestChunksDoNotDependOnTheEncodersPast(t *testing.T) {
	var used codec.Encoder
	var again codec.Chunk
	for _, n := range []int{5000, 70, 900} {
		for _, column := range storetest.Sample(n) {
			var fresh codec.Chunk
			column.Encode(new(codec.Encoder), &fresh)
			if column.Encode(&used, &again); !slices.Equal(fresh.Data, again.Data) {
				t.Errorf("%s, %d rows: the bytes differ", column.Name, n)
			}
		}
	}
}
