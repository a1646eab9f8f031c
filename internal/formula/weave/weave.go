// Package weave merges the sparse entries of several terms into one set of rows.
//
// A term gives a row only a few entries, and not always as many. So a merge
// copies a fixed Chunk and then advances by the true count, which saves a badly
// predicted loop for every term of every row.
package weave

// Chunk is how many entries a merge copies at once, and so how far it may read
// or write past the last one.
const Chunk = 8

// Strand is one term's share of each merged row. Row i takes the entries from
// Start[Pick[i]] to Start[Pick[i]+1], with Shift[i] added to their indices, or
// none if Shift[i] is negative. Index and Value have a Chunk of spare elements.
type Strand struct {
	Start []int32
	Index []int32
	Value []float64
	Pick  []int32
	Shift []int32
}

// Merge writes len(start)-1 rows, each with its entries from every strand in
// turn. There is at least one strand, and index and value have room for all the
// entries and a Chunk more.
func Merge(start, index []int32, value []float64, strands []Strand) {
	start[0] = 0
	if len(start) > 1 {
		merge(start[1:], index, value, strands)
	}
}

func mergeGo(ends, index []int32, value []float64, strands []Strand) {
	next := 0
	for i := range ends {
		for k := range strands {
			s := &strands[k]
			row, shift := s.Pick[i], s.Shift[i]
			from := int(s.Start[row])
			count := (int(s.Start[row+1]) - from) &^ int(shift>>31)
			for done := 0; done == 0 || done < count; done += Chunk {
				src, dst := (*[Chunk]int32)(s.Index[from+done:]), (*[Chunk]int32)(index[next+done:])
				dst[0], dst[1], dst[2], dst[3] = src[0]+shift, src[1]+shift, src[2]+shift, src[3]+shift
				dst[4], dst[5], dst[6], dst[7] = src[4]+shift, src[5]+shift, src[6]+shift, src[7]+shift
				values := *(*[Chunk]float64)(s.Value[from+done:])
				*(*[Chunk]float64)(value[next+done:]) = values
			}
			next += count
		}
		ends[i] = int32(next)
	}
}
