package codec

// Values is a decoded chunk.
type Values struct {
	Rows       int
	Numbers    []float64 // all NaN for a chunk of missing rows; nil for text and sparse rows
	Dictionary [][]byte
	Codes      []int32
	Sparse     *SparseRows
}

// Encode encodes the values again as they are.
func (v *Values) Encode(e *Encoder, dst *Chunk) {
	switch {
	case v.Numbers != nil:
		e.Numbers(dst, v.Numbers)
	case v.Sparse != nil:
		e.SparseRows(dst, v.Sparse)
	default:
		e.Text(dst, v.Dictionary, v.Codes)
	}
}

// Whole decodes entire chunks into memory that it reuses.
type Whole struct {
	numbers []float64
	codes   []int32
	sparse  SparseRows
}

// Decode returns the values of c, which are valid until the next call.
func (w *Whole) Decode(d *Decoder, c *Parsed, allowed IndexRange) (Values, error) {
	switch c.Tag {
	case TagText:
		w.codes = resize(w.codes, c.Rows)
		return Values{Rows: c.Rows, Dictionary: c.Dictionary, Codes: w.codes}, d.Codes(w.codes, c, 0)
	case TagSparse:
		return Values{Rows: c.Rows, Sparse: &w.sparse}, d.SparseRows(&w.sparse, c, 0, c.Rows, allowed)
	}
	w.numbers = resize(w.numbers, c.Rows)
	return Values{Rows: c.Rows, Numbers: w.numbers}, d.decode(w.numbers, c.values, 0, 0)
}
