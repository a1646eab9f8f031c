package colstore

import (
	"slices"

	"bigfit/internal/store/format"
)

// residence tracks the regions of the mapping that a cursor may have made resident.
type residence struct {
	regions []int64 // ascending
	block   int64   // offset of the block that they were touched for
}

func (r *residence) add(offset, length int64) {
	for region := offset / format.RegionBytes; region <= (offset+length-1)/format.RegionBytes; region++ {
		if n := len(r.regions); n > 0 && r.regions[n-1] == region {
			continue
		}
		if at, found := slices.BinarySearch(r.regions, region); !found {
			r.regions = slices.Insert(r.regions, at, region)
		}
	}
}

// moveTo releases every region but those of the next block's start and index
// entry, which a sequential pass would only fault in again.
func (r *residence) moveTo(mapping []byte, block, index int64) {
	if block != r.block {
		r.release(mapping, block/format.RegionBytes, index/format.RegionBytes)
		r.block = block
	}
}

// release always spares the last region, which every read touches.
func (r *residence) release(mapping []byte, spared ...int64) {
	last := int64(len(mapping)-1) / format.RegionBytes
	regions := slices.DeleteFunc(r.regions, func(region int64) bool { return region == last || slices.Contains(spared, region) })
	for len(regions) > 0 {
		run := 1
		for run < len(regions) && regions[run] == regions[0]+int64(run) {
			run++
		}
		releasePages(mapping[regions[0]*format.RegionBytes : (regions[0]+int64(run))*format.RegionBytes])
		regions = regions[run:]
	}
	r.regions = r.regions[:0]
}
