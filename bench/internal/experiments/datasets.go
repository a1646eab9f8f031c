package experiments

import (
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/colstore"
	"bigfit/engine/design"
	"bigfit/ingest"
	"bigfit/internal/synth"
)

// dataset is one of the paper's four classification problems.
type dataset struct {
	name              string
	p, train, test    int
	lambda            float64
	positive          float64 // the label of the class to find, where the file has it; else 1
	standIn           func(r *rand.Rand, p int) rowSampler
	standInRowDivisor int // keeps the default run short
}

// rowSampler draws a row of features, valid until the next call.
type rowSampler func() (index []int32, value []float64)

var datasets = []dataset{
	{"covtype", 54, 464_809, 116_203, 1e-6, 2, terrainRows, 1},
	{"delta", 500, 450_000, 50_000, 1e-2, 1, denseRows, 10},
	{"rcv1", 47_152, 781_265, 23_149, 1e-5, 1, documentRows, 4},
	{"mnist", 784, 60_000, 10_000, 1e-3, 9, pixelRows, 1},
}

// load returns the real rows if the user has them, and otherwise a stand-in.
func (d dataset) load(l *lab.Lab, r *rand.Rand) (name string, train, test *design.Memory) {
	base := filepath.Join(l.LIBSVM, d.name)
	if _, err := os.Stat(base + ".train"); l.LIBSVM != "" && !errors.Is(err, fs.ErrNotExist) {
		train, test = d.read(l, base+".train"), d.read(l, base+".test")
		train.X.Layout.P = max(train.X.Layout.P, test.X.Layout.P)
		return d.name, shuffled(r, train), test
	}
	if !l.Full {
		d.train /= d.standInRowDivisor
	}
	next := d.standIn(r, d.p)
	label := labeller(r, next, d.p)
	draw := func(n int) *design.Memory {
		m := newSparseRows(d.p)
		for range l.Scaled(n, 1000) {
			index, value := next()
			addRow(m, index, value, label(index, value))
		}
		return m
	}
	return "synthetic, " + d.name + "-shaped", draw(d.train), draw(d.test)
}

// labeller returns a logistic model whose linear predictor has mean 0 and
// standard deviation 3 over the sampler's rows.
func labeller(r *rand.Rand, next rowSampler, p int) func(index []int32, value []float64) float64 {
	truth, pilot := normalColumns(r, p, []float64{1}, 0)[0], make([]float64, 2000)
	for i := range pilot {
		index, value := next()
		pilot[i] = dot(index, value, truth)
	}
	mean, sd := stat.MeanStdDev(pilot, nil)
	return func(index []int32, value []float64) float64 {
		return outcome(r, "binomial", 3*(dot(index, value, truth)-mean)/sd)
	}
}

// terrainRows has ten measurements between 0 and 1 and two factors, of 4 and 40 levels.
func terrainRows(r *rand.Rand, _ int) rowSampler {
	index, value := []int32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 0, 0}, filled(12, 1)
	return func() ([]int32, []float64) {
		for j := range 10 {
			value[j] = r.Float64()
		}
		index[10], index[11] = 10+r.Int32N(4), 14+int32(40*r.Float64()*r.Float64())
		return index, value
	}
}

// denseRows has independent normal features, in rows of length near 1.
func denseRows(r *rand.Rand, p int) rowSampler {
	index, value := make([]int32, p), make([]float64, p)
	return func() ([]int32, []float64) {
		for j := range p {
			index[j], value[j] = int32(j), r.NormFloat64()/math.Sqrt(float64(p))
		}
		return index, value
	}
}

// documentRows has about 60 words with Zipf's frequencies, in rows of length 1.
func documentRows(r *rand.Rand, p int) rowSampler {
	words := synth.Wide{Cols: p, Seed: r.Uint64()}.Sampler()
	var index []int32
	return func() ([]int32, []float64) {
		index = index[:0]
		for range 2 {
			half, _ := words()
			index = append(index, half...)
		}
		slices.Sort(index)
		index = slices.Compact(index)
		return index, filled(len(index), 1/math.Sqrt(float64(len(index))))
	}
}

// pixelRows has a fifth of its features between 0 and 1, mostly the middle ones.
func pixelRows(r *rand.Rand, p int) rowSampler {
	chance := each(floats.Span(make([]float64, p), 0, math.Pi), func(angle float64) float64 { return 0.4 * math.Pow(math.Sin(angle), 2) })
	var index []int32
	var value []float64
	return func() ([]int32, []float64) {
		index, value = index[:0], value[:0]
		for j := range p {
			if r.Float64() < chance[j] {
				index, value = append(index, int32(j)), append(value, r.Float64())
			}
		}
		return index, value
	}
}

func shuffled(r *rand.Rand, m *design.Memory) *design.Memory {
	out := newSparseRows(m.X.Layout.P)
	for _, i := range r.Perm(m.X.N) {
		index, value := row(m, i)
		addRow(out, index, value, m.Y[i])
	}
	return out
}

// read loads a LIBSVM file by way of a store, with 0/1 outcomes.
func (d dataset) read(l *lab.Lab, file string) *design.Memory {
	m, store := newSparseRows(1), l.Path("libsvm.store")
	defer l.Remove(store)
	_, err := ingest.Run(l.Context, []string{file}, store, ingest.Options{Format: "libsvm"})
	if l.Check(err); !l.Failed() {
		l.Check(readStore(store, m))
	}
	if !slices.Contains(m.Y, d.positive) {
		d.positive = 1
	}
	for i, label := range m.Y {
		if m.Y[i] = 0; label == d.positive {
			m.Y[i] = 1
		}
	}
	return m
}

func readStore(path string, m *design.Memory) error {
	const label, features = 0, 1
	table, err := colstore.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = table.Close() }()
	m.X.Layout.P = int(table.Columns()[features].Stats.MaxIndex) + 1
	cursor := table.NewCursor([]int{label, features})
	defer cursor.Close()
	var rows colstore.SparseRows
	for block := range table.Blocks() {
		labels := make([]float64, table.BlockRows(block))
		if err := cursor.Seek(block); err != nil {
			return err
		}
		if err := errors.Join(cursor.Numbers(label, 0, len(labels), labels), cursor.SparseRows(features, 0, len(labels), &rows)); err != nil {
			return err
		}
		for i, y := range labels {
			addRow(m, rows.Index[rows.Start[i]:rows.Start[i+1]], rows.Value[rows.Start[i]:rows.Start[i+1]], y)
		}
	}
	return nil
}
