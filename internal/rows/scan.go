// Package rows reads sources of design rows, and makes views of them.
package rows

import (
	"context"

	"bigfit/engine/design"
	"bigfit/sparse"
)

const (
	tileBytes   = 512 << 10 // half of a typical level-2 cache
	minTileRows = 2 * design.Align
	maxTileRows = 2048
	readAhead   = 4 // blocks
)

// TileRows is the number of rows to read at a time so that a batch stays in cache.
func TileRows(layout *sparse.Layout) int {
	rowBytes := 8*len(layout.Dense) + len(layout.Bits)/8 + 4*layout.Factors + 64
	if layout.Sparse {
		rowBytes += 384
	}
	return min(max(tileBytes/rowBytes/design.Align*design.Align, minTileRows), maxTileRows)
}

// Stored counts the source's rows, those left out included.
func Stored(src design.Source) int64 {
	var rows int64
	for block := range src.Blocks() {
		rows += int64(src.BlockRows(block))
	}
	return rows
}

// Scan visits every batch of src in stored order, empty ones too.
func Scan(ctx context.Context, src design.Source, visit func(*design.Batch) error) error {
	reader := src.NewReader()
	defer reader.Close()
	return ScanBlocks(ctx, src, reader, 0, src.Blocks(), visit)
}

// ScanBlocks is Scan over blocks first to end, with the caller's reader.
func ScanBlocks(ctx context.Context, src design.Source, reader design.Reader, first, end int, visit func(*design.Batch) error) error {
	tile := TileRows(src.Layout())
	for block := first; block < end; block++ {
		if block+readAhead < src.Blocks() {
			src.Prefetch(block + readAhead)
		}
		rows := src.BlockRows(block)
		for lo := 0; lo < rows; lo += tile {
			if err := ctx.Err(); err != nil {
				return err
			}
			batch, err := reader.Read(block, lo, min(lo+tile, rows))
			if err != nil {
				return err
			}
			if err := visit(batch); err != nil {
				return err
			}
		}
	}
	return nil
}

// BlockAt returns the first block that starts at or after the given row, and
// whether it starts exactly there.
func BlockAt(src design.Source, row int64) (block int, exactly bool) {
	for ; row > 0 && block < src.Blocks(); block++ {
		row -= int64(src.BlockRows(block))
	}
	return block, row == 0
}
