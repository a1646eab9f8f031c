package matched

import (
	"math"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/spill"
	"bigfit/internal/text/number"
	"bigfit/internal/text/option"
)

// builder turns sorted records into sets on the tape.
type builder struct {
	*Sets
	room int64 // bytes for one set

	records []uint64
	ends    []int
	cases   int

	place   []int32 // of each column among the set's; −1 between sets
	present []int32
	varying []int32
	matrix  []float64
}

func (b *builder) add(record []uint64) error {
	if len(b.ends) > 0 && design.Key(record) != design.Key(b.records) {
		if err := b.endSet(); err != nil {
			return err
		}
	}
	b.records, b.ends, b.cases = append(b.records, record...), append(b.ends, len(b.records)+len(record)), b.cases+int(1-record[controlWord])
	return b.checkRoom(0)
}

// checkRoom refuses a set whose rows, with a matrix of so many columns, do not fit.
func (b *builder) checkRoom(columns int) error {
	n := float64(len(b.ends))
	words := float64(len(b.records)) + n*float64(2*columns+8)
	if b.cases > 1 {
		words += latticeTables * float64(b.cases+1) * (n - float64(b.cases) + 1)
	}
	if 8*words <= float64(b.room) {
		return nil
	}
	return option.Errorf("a matched set is too large for the exact likelihood in this budget: it has at least %s, with %s\n"+
		"  Check strata(), or raise %v. In sets that large, a logistic model with an effect for each set has little bias.",
		number.Of(len(b.ends), "row"), number.Of(b.cases, "case"), option.Memory)
}

func (b *builder) record(i int) []uint64 {
	if i == 0 {
		return b.records[:b.ends[0]]
	}
	return b.records[b.ends[i-1]:b.ends[i]]
}

func (b *builder) endSet() (err error) {
	if len(b.ends) == 0 {
		return nil
	}
	if b.cases == 0 || b.cases == len(b.ends) {
		b.ConcordantRows += int64(len(b.ends))
	} else if err = b.fillMatrix(); err == nil {
		b.Discordant++
		b.write()
	}
	b.records, b.ends, b.cases = b.records[:0], b.ends[:0], 0
	if err != nil {
		return err
	}
	return b.pool.Err()
}

// fillMatrix makes the set's rows, less the first, in the columns that vary.
func (b *builder) fillMatrix() error {
	b.findColumns()
	n, width := len(b.ends), len(b.present)
	if err := b.checkRoom(width); err != nil {
		return err
	}
	b.matrix = append(b.matrix[:0], make([]float64, n*width)...)
	for i := range n {
		row := b.matrix[i*width:][:width]
		dense, index, value := b.columns(b.record(i))
		for k, j := range b.layout.Dense {
			row[b.place[j]] = dense[k]
		}
		for k, j := range index {
			row[b.place[j]] += value[k]
		}
	}
	b.varying = b.varying[:0]
	for k, j := range b.present {
		varies := false
		for at := k + width; at < len(b.matrix); at += width {
			b.matrix[at] -= b.matrix[k]
			varies = varies || b.matrix[at] != 0
		}
		if b.matrix[k], b.place[j] = 0, -1; varies {
			b.varying, b.Varies[j] = append(b.varying, int32(k)), true
		}
	}
	if len(b.varying) < width {
		b.dropConstants()
	}
	return nil
}

// findColumns lists, ascending, those that some row of the set has.
func (b *builder) findColumns() {
	b.present = b.present[:0]
	for _, j := range b.layout.Dense {
		b.present = append(b.present, int32(j))
	}
	for i := range b.ends {
		_, index, _ := b.columns(b.record(i))
		for _, j := range index {
			if b.place[j] < 0 {
				b.place[j], b.present = 0, append(b.present, j)
			}
		}
	}
	slices.Sort(b.present)
	for k, j := range b.present {
		b.place[j] = int32(k)
	}
}

func (b *builder) dropConstants() {
	width, next := len(b.present), 0
	for start := 0; start < len(b.matrix); start += width {
		for _, k := range b.varying {
			b.matrix[next] = b.matrix[start+int(k)]
			next++
		}
	}
	for to, k := range b.varying {
		b.present[to] = b.present[k]
	}
	b.matrix, b.present = b.matrix[:next], b.present[:len(b.varying)]
}

// write and set.read must take the arrays in the same order.
func (b *builder) write() {
	first, spans := b.record(0), int64(0)
	clusters := first[clusterWord:][:2*b.ways]
	for i := range b.ends {
		record := b.record(i)
		b.matrix = append(b.matrix, math.Float64frombits(record[offsetWord])-math.Float64frombits(first[offsetWord]))
		if !slices.Equal(record[clusterWord:][:2*b.ways], clusters) {
			spans = 1
		}
	}
	spill.Write(b.tape, []int64{int64(len(b.ends)), int64(b.cases), int64(len(b.present)), int64(first[rowWord]), spans})
	spill.Write(b.tape, clusters)
	spill.Write(b.tape, b.present)
	spill.Write(b.tape, b.matrix)
}
