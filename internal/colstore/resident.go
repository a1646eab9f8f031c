package colstore

import "slices"

// regionBytes is the most that one fault can map: the kernel adds neighbouring
// pages, up to a whole large folio, but stays within an aligned huge page.
const regionBytes = 2 << 20

// residence tracks the regions of the mapping that a cursor may have made resident.
type residence struct {
	regions []int64 // ascending
	block   int64   // offset of the block that they were touched for
}

func (r *residence) add(offset, length int64) {
	for region := offset / regionBytes; region <= (offset+length-1)/regionBytes; region++ {
		if n := len(r.regions); n > 0 && r.regions[n-1] == region {
			continue
		}
		if at, found := slices.BinarySearch(r.regions, region); !found {
			r.regions = slices.Insert(r.regions, at, region)
		}
	}
}

// moveTo releases every region but the one where the next block starts, which a
// run of small blocks or a sequential pass would only fault in again.
func (r *residence) moveTo(mapping []byte, block int64) {
	if block != r.block {
		r.releaseExcept(mapping, block/regionBytes)
		r.block = block
	}
}

func (r *residence) release(mapping []byte) { r.releaseExcept(mapping, -1) }

// releaseExcept also spares the last region, which every read touches.
func (r *residence) releaseExcept(mapping []byte, spared int64) {
	last := int64(len(mapping)-1) / regionBytes
	for k := 0; k < len(r.regions); k++ {
		first := r.regions[k]
		if first == spared || first == last {
			continue
		}
		end := first + 1
		for ; k+1 < len(r.regions) && r.regions[k+1] == end && end != spared && end != last; k++ {
			end++
		}
		releasePages(mapping[first*regionBytes : end*regionBytes])
	}
	r.regions = r.regions[:0]
}
