package design

import (
	"context"

	"bigfit/sparse"
)

const (
	tileBytes   = 512 << 10 // half of a typical level-2 cache
	minTileRows = 2 * Align
	maxTileRows = 2048
	readAhead   = 4 // blocks
)

// TileRows is the number of rows to read at a time so that a batch stays in cache.
func TileRows(layout *sparse.Layout) int {
	rowBytes := 8*len(layout.Dense) + len(layout.Bits)/8 + 4*layout.Factors + 64
	if layout.Sparse {
		rowBytes += 384
	}
	return min(max(tileBytes/rowBytes/Align*Align, minTileRows), maxTileRows)
}

// StoredRows counts the source's rows, those left out included.
func StoredRows(src Source) int64 {
	var rows int64
	for block := range src.Blocks() {
		rows += int64(src.BlockRows(block))
	}
	return rows
}

// Scan visits every batch of src in stored order, empty ones too.
func Scan(ctx context.Context, src Source, visit func(*Batch) error) error {
	reader := src.NewReader()
	defer reader.Close()
	return ScanBlocks(ctx, src, reader, 0, src.Blocks(), visit)
}

// ScanBlocks is Scan over blocks first to end, with the caller's reader.
func ScanBlocks(ctx context.Context, src Source, reader Reader, first, end int, visit func(*Batch) error) error {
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
