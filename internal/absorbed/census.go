package absorbed

import (
	"cmp"
	"math"

	"github.com/zeebo/xxh3"
)

// A Census looks at one label in censusSample, so its bits serve several hundred million.
const censusBits, censusSample = 1 << 22, 16

// Census estimates how many distinct labels it has been given, in fixed memory, by linear
// counting (Whang, Vander-Zanden and Taylor, 1990). The zero Census is ready.
type Census struct {
	seen []uint64
	set  int

	// The rows read at the first call of Enough, and halfway to the last, with the count there.
	first, halfway int64
	countHalfway   int
	projected      int
}

// Add counts a label.
func (c *Census) Add(label []byte) {
	hash := xxh3.Hash(label)
	if hash%censusSample != 0 {
		return
	}
	if c.seen == nil {
		c.seen = make([]uint64, censusBits/64)
	}
	if bit := hash / censusSample % censusBits; c.seen[bit/64]>>(bit%64)&1 == 0 {
		c.seen[bit/64] |= 1 << (bit % 64)
		c.set++
	}
}

// Count is the estimate, which is within 1% from a million labels on.
func (c *Census) Count() int {
	return c.projected + int(-censusSample*censusBits*math.Log1p(-float64(min(c.set, censusBits-1))/censusBits))
}

// censusRows take a few seconds to count, which is as long as a refusal should.
const censusRows = 24 << 20

// Enough is told how many of a table's rows have been read. Once it reports true, Count takes the
// rest to bring new labels at the latest rate.
func (c *Census) Enough(read, total int64) bool {
	switch c.first = cmp.Or(c.first, read); {
	case c.halfway == 0 && read-c.first >= censusRows/2:
		c.halfway, c.countHalfway = read, c.Count()
	case c.halfway > 0 && read-c.halfway >= censusRows/2:
		c.projected = 0
		c.projected = int(float64(c.Count()-c.countHalfway) * float64(total-read) / float64(read-c.halfway))
		return true
	}
	return false
}
