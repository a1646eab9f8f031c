package descent

import (
	"testing"

	"pgregory.net/rapid"

	"bigfit/engine/design"
	"bigfit/internal/pass"
	"bigfit/sampler"
)

func TestWindowsMeetNoRowTwice(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stored, room := rapid.IntRange(1, 30_000).Draw(t, "rows"), rapid.IntRange(256, 40_000).Draw(t, "room")
		share := rapid.SampledFrom([]float64{1, 0.02, 0.5}).Draw(t, "share")
		source := design.FromColumns(nil, make([]float64, stored), true)
		source.X.Layout.P = 100
		draw, err := sampler.New(source, sampler.Random, rapid.Uint64().Draw(t, "seed"))
		if err != nil {
			t.Fatal(err)
		}
		r := &runner{
			Config: Config{Order: sampler.Random, Efficient: true}, source: source, sampler: draw,
			env: &pass.Env{Stored: int64(stored)}, window: &window{storedRows: room},
		}
		met := map[[2]int]bool{}
		for pieces := range r.windows(share) {
			for _, piece := range pieces {
				for i := piece.Lo; i < piece.Hi; i++ {
					if met[[2]int{piece.Block, i}] || piece.Lo%design.Align != 0 || i >= source.BlockRows(piece.Block) {
						t.Fatalf("row %d of %+v", i, piece)
					}
					met[[2]int{piece.Block, i}] = true
				}
			}
		}
		if share == 1 && len(met) != stored {
			t.Fatalf("a pass met %d rows of %d", len(met), stored)
		}
	})
}
