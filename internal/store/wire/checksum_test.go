package wire

import (
	"hash/crc32"
	"math/rand/v2"
	"testing"
)

func TestChecksumIsTheLibrarys(t *testing.T) {
	data := make([]byte, 1<<17)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	for length := 0; length < len(data)-64; length += 1 + length/500 {
		some := data[length%61:][:length]
		if got, want := Checksum(some), crc32.Checksum(some, crc32.MakeTable(crc32.Castagnoli)); got != want {
			t.Fatalf("%d bytes: %08x, want %08x", length, got, want)
		}
	}
}
