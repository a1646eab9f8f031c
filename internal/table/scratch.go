package table

import (
	"io"
	"math"
	"slices"
	"sort"

	"bigfit/colstore"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/spill"
	"bigfit/internal/store/codec"
)

// Values are one column of a block. Only the part that suits its kind is used.
type Values struct {
	Numbers    []float64
	Codes      []int32
	Dictionary [][]byte
	Sparse     colstore.SparseRows

	held io.ReaderAt // unless nil, it starts with the Numbers, which then need no copy
}

// Scratch is a Table that is written once and read a few times, so its values are not
// compressed. Its statistics list no levels.
type Scratch struct {
	file    *spill.File
	columns []colstore.Column
	moments []codec.Moments
	blocks  []block
	rows    int64
	present []float64
}

type block struct {
	first   int64
	rows    int
	origins int64 // offset in the file
	chunks  []chunk
}

// chunk is where a column's arrays start. Text has codes, the ends of its dictionary's entries
// and their bytes. Sparse rows have starts, indices and values.
type chunk struct {
	at      [3]int64
	held    io.ReaderAt // in place of the file, unless nil
	entries int         // of the dictionary
	missing bool
}

// NewScratch returns an empty table with the names and kinds of the given columns.
func NewScratch(columns []colstore.Column, file *spill.File) *Scratch {
	s := &Scratch{file: file, moments: make([]codec.Moments, len(columns))}
	for _, column := range columns {
		s.columns = append(s.columns, colstore.Column{Name: column.Name, Kind: column.Kind, Declared: column.Declared})
	}
	file.Reset()
	return s
}

// Append adds a block, with each row's Origin.
func (s *Scratch) Append(origins []int64, columns []Values) error {
	return s.appendEach(origins, func(col int) (Values, error) { return columns[col], nil })
}

func (s *Scratch) appendEach(origins []int64, column func(col int) (Values, error)) (err error) {
	write := func(data []byte) int64 {
		at := s.file.Len()
		if err == nil {
			_, err = s.file.Write(data)
		}
		return at
	}
	b := block{first: s.rows, rows: len(origins), origins: write(spill.Cast[byte](origins)), chunks: make([]chunk, len(s.columns))}
	for col := range s.columns {
		v, unread := column(col)
		if unread != nil {
			return unread
		}
		c, stats := &b.chunks[col], &s.columns[col].Stats
		before := stats.Missing
		switch s.columns[col].Kind {
		case colstore.Text:
			ends, end := make([]int64, len(v.Dictionary)), int64(0)
			for k, text := range v.Dictionary {
				end += int64(len(text))
				ends[k] = end
			}
			c.at, c.entries = [3]int64{write(spill.Cast[byte](v.Codes)), write(spill.Cast[byte](ends)), write(slices.Concat(v.Dictionary...))}, len(ends)
			for _, code := range v.Codes {
				stats.Missing += int64(uint32(code) >> 31)
			}
		case colstore.SparseRow:
			c.at = [3]int64{write(spill.Cast[byte](v.Sparse.Start)), write(spill.Cast[byte](v.Sparse.Index)), write(spill.Cast[byte](v.Sparse.Value))}
			countEntries(stats, v.Sparse.Index)
		default:
			if c.held = v.held; v.held == nil {
				c.at[0] = write(spill.Cast[byte](v.Numbers))
			}
			s.countNumbers(col, v.Numbers)
		}
		c.missing = stats.Missing > before
	}
	s.blocks, s.rows = append(s.blocks, b), s.rows+int64(b.rows)
	return err
}

func countEntries(stats *colstore.Stats, indices []int32) {
	if len(indices) == 0 {
		return
	}
	if stats.NonZero == 0 {
		stats.MinIndex = math.MaxInt64
	}
	stats.NonZero += int64(len(indices))
	stats.MinIndex, stats.MaxIndex = min(stats.MinIndex, int64(slices.Min(indices))), max(stats.MaxIndex, int64(slices.Max(indices)))
}

func (s *Scratch) countNumbers(col int, all []float64) {
	s.present = append(s.present[:0], all...)
	if math.IsNaN(kernel.Sum(all)) {
		s.present = slices.DeleteFunc(s.present, math.IsNaN)
	}
	stats, m, values := &s.columns[col].Stats, &s.moments[col], s.present
	if stats.Missing += int64(len(all) - len(values)); len(values) == 0 {
		return
	}
	own := codec.Moments{Count: int64(len(values)), Mean: kernel.Sum(values) / float64(len(values))}
	own.Min, own.Max = kernel.Extent(values)
	fractions := 0.0
	for i, x := range values {
		if x != 0 {
			own.NonZero++
		}
		fractions, values[i] = fractions+(x-math.Floor(x)), x-own.Mean
	}
	own.SD, own.Fractional = math.Sqrt(kernel.Dot(values, values)/float64(len(values))), fractions != 0
	m.Merge(own)
	stats.NonZero, stats.Min, stats.Max, stats.Mean, stats.Whole = m.NonZero, m.Min, m.Max, m.Mean, !m.Fractional
	stats.SD = m.SD * math.Sqrt(float64(m.Count)/float64(max(m.Count-1, 1)))
}

// Rows implements Table.
func (s *Scratch) Rows() int64 { return s.rows }

// Columns implements Table.
func (s *Scratch) Columns() []colstore.Column { return s.columns }

// Blocks implements Table.
func (s *Scratch) Blocks() int { return len(s.blocks) }

// BlockRows implements Table.
func (s *Scratch) BlockRows(block int) int { return int(s.BlockStart(block+1) - s.BlockStart(block)) }

// BlockStart implements Table.
func (s *Scratch) BlockStart(block int) int64 {
	if block >= len(s.blocks) {
		return s.rows
	}
	return s.blocks[block].first
}

// Prefetch implements Table.
func (*Scratch) Prefetch(int, []int) {}

// Origin implements Table. It gives −1 if the scratch file has failed.
func (s *Scratch) Origin(row int64) int64 {
	origin, k := []int64{-1}, BlockOf(s, row)
	_ = s.Origins(k, int(row-s.blocks[k].first), origin)
	return origin[0]
}

// Origins gives those of a block's rows from lo on.
func (s *Scratch) Origins(block, lo int, dst []int64) error {
	return read(s.file, dst, s.blocks[block].origins, lo)
}

// BlockOf returns the block that holds a row.
func BlockOf(t Table, row int64) int {
	return sort.Search(t.Blocks(), func(block int) bool { return t.BlockStart(block+1) > row })
}
