package descent

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/sampler"
)

const readAhead = 4 // blocks

// spreadBlocks is how many blocks a sample may open. A sorted file hides whole
// levels of a factor between blocks, so such designs get more.
func spreadBlocks(source design.Source) int {
	if layout := source.Layout(); layout.Factors > 0 {
		return 512
	}
	return 8
}

// scanPieces visits the pieces' batches, each with the stored rows it covers.
func scanPieces(ctx context.Context, source design.Source, reader design.Reader, pieces []sampler.Piece, visit func(*design.Batch, int) error) error {
	tile := rows.TileRows(source.Layout())
	hinted, ahead := 0, 0
	for k, piece := range pieces {
		if k == 0 || piece.Block != pieces[k-1].Block {
			ahead--
		}
		for ; hinted < len(pieces) && ahead < readAhead; hinted++ {
			if hinted == 0 || pieces[hinted].Block != pieces[hinted-1].Block {
				source.Prefetch(pieces[hinted].Block)
				ahead++
			}
		}
		for lo := piece.Lo; lo < piece.Hi; lo += tile {
			if err := ctx.Err(); err != nil {
				return err
			}
			hi := min(lo+tile, piece.Hi)
			b, err := reader.Read(piece.Block, lo, hi)
			if err != nil {
				return err
			}
			if err := visit(b, hi-lo); err != nil {
				return err
			}
		}
	}
	return nil
}

// pieceSource is the source whose blocks are some pieces of another.
type pieceSource struct {
	design.Source
	pieces []sampler.Piece
}

func (s *pieceSource) Blocks() int             { return len(s.pieces) }
func (s *pieceSource) BlockRows(block int) int { return s.pieces[block].Hi - s.pieces[block].Lo }
func (s *pieceSource) Prefetch(int)            {}
func (s *pieceSource) NewReader() design.Reader {
	return pieceReader{s.Source.NewReader(), s.pieces}
}

type pieceReader struct {
	design.Reader
	pieces []sampler.Piece
}

func (r pieceReader) Read(block, lo, hi int) (*design.Batch, error) {
	piece := r.pieces[block]
	return r.Reader.Read(piece.Block, piece.Lo+lo, piece.Lo+hi)
}
