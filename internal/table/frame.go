package table

import (
	"cmp"
	"context"
	"fmt"

	"github.com/zeebo/xxh3"

	"bigfit/colstore"
	"bigfit/internal/spill"
	"bigfit/internal/store"
	"bigfit/internal/store/frame"
)

// OverFrame returns a data frame as a table, with a digest of its values. Its doubles stay where they
// lie, so that a fit from R waits for no store. The other columns are copied to the file.
func OverFrame(ctx context.Context, f *frame.File, file *spill.File) (*Scratch, colstore.Mark, error) {
	var columns []colstore.Column
	digest := xxh3.New()
	for _, c := range f.Columns {
		columns = append(columns, colstore.Column{Name: c.Name, Kind: c.Kind, Declared: true})
		_, _ = fmt.Fprintf(digest, "%q %d %q", c.Name, c.Kind, c.Levels) // a hash takes any write
	}
	s, size := NewScratch(columns, file), store.BlockRows(len(columns))
	var origins []int64
	var levels renumbering
	for lo := 0; lo < f.Rows; lo += size {
		hi := min(lo+size, f.Rows)
		for origins = origins[:0]; len(origins) < hi-lo; {
			origins = append(origins, int64(lo+len(origins)))
		}
		err := s.appendEach(origins, func(col int) (v Values, err error) {
			c := &f.Columns[col]
			if c.Kind == colstore.Text {
				v.Codes, err = f.Codes(c, lo, hi)
				_, _ = digest.Write(spill.Cast[byte](v.Codes))
				v.Dictionary = levels.usedLevels(v.Codes, c.Levels)
			} else {
				v.Numbers, err = f.Numbers(c, lo, hi)
				_, _ = digest.Write(spill.Cast[byte](v.Numbers))
				v.held = f.Doubles(c, lo)
			}
			return v, cmp.Or(err, ctx.Err())
		})
		if err != nil {
			return nil, colstore.Mark{}, err
		}
	}
	return s, colstore.Mark{Rows: s.rows, Digest: fmt.Sprintf("frame-%x", digest.Sum128().Bytes())}, nil
}
