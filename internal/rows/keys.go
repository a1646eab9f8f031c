package rows

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/zeebo/xxh3"

	"bigfit/engine/design"
)

// JoinKeys returns the key of the rows that are in both groups.
func JoinKeys(a, b design.Key) design.Key {
	var both [32]byte
	for k, word := range [...]uint64{a[0], a[1], b[0], b[1]} {
		binary.LittleEndian.PutUint64(both[8*k:], word)
	}
	h := xxh3.Hash128(both[:])
	return design.Key{h.Lo, h.Hi}
}

// Ways counts the source's ways of clustering.
func Ways(ctx context.Context, source design.Source) (ways int, _ error) {
	found := errors.New("a batch has rows")
	err := Scan(ctx, source, func(b *design.Batch) error {
		if ways = len(b.Clusters); b.X.N > 0 {
			return found
		}
		return nil
	})
	if errors.Is(err, found) {
		return ways, nil
	}
	return 0, err
}

// RepeatedTime is two rows of one series at one time.
type RepeatedTime struct{ Rows [2]int64 }

func (e *RepeatedTime) Error() string {
	return fmt.Sprintf("rows %d and %d are in one series, and have the same time", e.Rows[0]+1, e.Rows[1]+1)
}
