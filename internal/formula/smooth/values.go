package smooth

import (
	"context"
	"errors"
	"math"

	"bigfit/internal/formula/distinct"
	"bigfit/internal/spill"
)

const (
	heldValues = 1 << 15 // distinct ones, before they go to the sorter
	sortBytes  = 2 << 20
)

// distinctValues ranks the distinct values of a variable exactly, on disk if they are many.
type distinctValues struct {
	recent distinct.Index
	ids    []int32
	pool   *spill.Pool
	sorter *spill.Sorter

	sorted *spill.Tape
	count  int64
}

func newDistinctValues(pool *spill.Pool) *distinctValues {
	return &distinctValues{pool: pool, sorter: pool.NewSorter(1, sortBytes)}
}

func (d *distinctValues) add(values []float64) {
	if len(d.ids) < len(values) {
		d.ids = make([]int32, len(values))
	}
	if d.recent.IDs(d.ids, values); len(d.recent.Values) >= heldValues {
		d.flush()
	}
}

// flush gives the sorter keys that ascend as the values do.
func (d *distinctValues) flush() {
	for _, value := range d.recent.Values {
		if value == 0 {
			value = 0 // and not −0
		}
		bits := math.Float64bits(value)
		d.sorter.Add(1)[0] = bits ^ (uint64(int64(bits)>>63) | 1<<63)
	}
	d.recent.Reset()
}

// finish sorts the values and counts them.
func (d *distinctValues) finish(ctx context.Context) error {
	d.flush()
	d.sorted = d.pool.NewTape()
	var last [1]uint64
	err := d.sorter.Drain(ctx, func(record []uint64) {
		if d.count == 0 || record[0] != last[0] {
			last[0] = record[0]
			spill.Write(d.sorted, last[:])
			d.count++
		}
	})
	return errors.Join(err, d.pool.Err())
}

// spread returns k knots at even steps of rank, from the least value to the greatest.
func (d *distinctValues) spread(k int) ([]float64, error) {
	defer d.sorted.Reset()
	reader := d.sorted.NewReader()
	at := func(rank int64) float64 {
		reader.MoveTo(8 * min(rank, d.count-1))
		key := spill.Read[uint64](reader, 1)[0]
		return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
	}
	knots := make([]float64, k)
	for j := range knots {
		steps := int64(j) * (d.count - 1)
		below := at(steps / int64(k-1))
		knots[j] = below + float64(steps%int64(k-1))/float64(k-1)*(at(steps/int64(k-1)+1)-below)
	}
	return knots, d.pool.Err()
}
