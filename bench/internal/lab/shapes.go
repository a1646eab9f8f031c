package lab

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"

	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// Generator writes a table as text.
type Generator func(context.Context, io.Writer) error

// Shape is a simulated table and the model that is fitted to it.
type Shape struct {
	Name       string
	Rows, Cols int
	Format     string // csv or libsvm
	Write      Generator
	Truth      []float64 // nil where the coefficients have no plain truth

	Formula, Family string
	Cluster         string   // "" for model-based errors
	Flags           []string // further flags that define the model
}

func (s Shape) String() string {
	return fmt.Sprintf("%s, %s × %s", s.Name, page.Count(int64(s.Rows)), page.Count(int64(s.Cols)))
}

func (s Shape) file(extension string) string {
	return fmt.Sprintf("%s-%dx%d.%s", s.Name, s.Rows, s.Cols, extension)
}

// Paper returns the linear shape with 0/1 columns. Like the other shapes, it has
// the given rows times the scale.
func (l *Lab) Paper(rows, cols int) Shape {
	if l.Scale < 1 && cols > 1000 {
		cols = l.Scaled(cols, 1001)
	}
	return PaperShape(synth.Paper{Rows: int64(l.Scaled(rows, 4*cols)), Cols: cols})
}

// PaperShape returns the shape of a generator whose sizes are set.
func PaperShape(g synth.Paper) Shape {
	return Shape{Name: "paper", Rows: int(g.Rows), Cols: g.Cols, Format: "csv", Write: g.Write, Truth: g.Truth(), Formula: "y ~ .", Family: "gaussian"}
}

// Dense returns the logistic shape with normal columns.
func (l *Lab) Dense(rows int) Shape {
	g := synth.Dense{Rows: int64(l.Scaled(rows, 2000)), Cols: 100}
	return Shape{Name: "dense", Rows: int(g.Rows), Cols: g.Cols, Format: "csv", Write: g.Write, Truth: g.Truth(), Formula: "y ~ .", Family: "binomial"}
}

// Survival returns the Cox shape.
func (l *Lab) Survival(rows int) Shape {
	g := synth.Survival{Rows: int64(l.Scaled(rows, 1000)), Cols: 20}
	return Shape{Name: "survival", Rows: int(g.Rows), Cols: g.Cols, Format: "csv", Write: g.Write, Truth: g.Truth(), Formula: "Surv(time, status) ~ .", Family: "cox"}
}

// NMMAPS returns the Poisson shape with splines.
func (l *Lab) NMMAPS(rows int) Shape {
	g := synth.NMMAPS{Rows: int64(l.Scaled(rows, synth.NMMAPSMinRows))}
	return Shape{Name: "nmmaps", Rows: int(g.Rows), Cols: 794, Format: "csv", Write: g.Write, Formula: synth.NMMAPSFormula, Family: "poisson"}
}

// Study returns the two-stage shape, with so many times its usual days and cities.
func (l *Lab) Study(days, cities int) Shape {
	g := synth.NMMAPS{Cities: cities * l.Scaled(synth.NMMAPSCities, 2), Lagged: true}
	g.Rows = int64(days) * synth.NMMAPSRows * int64(g.Cities) / synth.NMMAPSCities
	return Shape{
		Name: fmt.Sprintf("study-%d", g.Cities), Rows: int(g.Rows), Cols: 114, Format: "csv", Write: g.Write, Family: "quasipoisson",
		Formula: "death ~ runMean(pm10, 0:1, agecat) + " + synth.StudyWeather + " + agecat + dow + ns(time, df = 7 * 12)",
		Flags:   []string{"--time", "time", "--by", "city", "--pool", "pm10"},
	}
}

// Shuffled returns a shape of CSV with its rows in a random order. They pass through memory.
func (s Shape) Shuffled() Shape {
	write := s.Write
	s.Name, s.Write = s.Name+"-shuffled", func(ctx context.Context, w io.Writer) error {
		var text bytes.Buffer
		if err := write(ctx, &text); err != nil {
			return err
		}
		lines := slices.Collect(bytes.Lines(text.Bytes()))
		rand.New(rand.NewPCG(1, 0)).Shuffle(len(lines)-1, func(i, j int) { lines[i+1], lines[j+1] = lines[j+1], lines[i+1] })
		_, err := w.Write(bytes.Join(lines, nil))
		return err
	}
	return s
}

// Wide returns the ridge logistic shape with sparse rows.
func (l *Lab) Wide(rows, cols int) Shape {
	g := synth.Wide{Rows: int64(l.Scaled(rows, 2000)), Cols: cols}
	return Shape{
		Name: "wide", Rows: int(g.Rows), Cols: cols, Format: "libsvm", Write: g.Write, Formula: "label ~ features", Family: "binomial",
		Flags: []string{"--lambda", "1e-4", "--alpha", "0", "--standardize=false"},
	}
}

// Panel returns the linear shape with workers and firms.
func (l *Lab) Panel(rows int, shuffled bool) Shape {
	g, name := synth.Panel{Rows: int64(l.Scaled(rows, 4000)), Shuffled: shuffled}, "panel"
	if shuffled {
		name = "shuffled"
	}
	return Shape{
		Name: name, Rows: int(g.Rows), Cols: 3, Format: "csv", Write: g.Write,
		Formula: "wage ~ x1 + x2 + x3 | worker + firm + year", Family: "gaussian", Cluster: "worker",
	}
}

// Claims returns the Poisson shape with postcodes and vehicles.
func (l *Lab) Claims(rows int) Shape {
	g := synth.Claims{Rows: int64(l.Scaled(rows, 20_000))}
	return Shape{
		Name: "claims", Rows: int(g.Rows), Cols: 7, Format: "csv", Write: g.Write,
		Formula: "claims ~ ns(age, df = 5) + power + bonus + offset(log(exposure)) | postcode + vehicle", Family: "poisson",
	}
}

// Trips returns the shape with timestamps and quoted text, which is only ingested.
func (l *Lab) Trips(rows int) Shape {
	g := synth.Trips{Rows: int64(l.Scaled(rows, 1000))}
	return Shape{Name: "trips", Rows: int(g.Rows), Cols: 10, Format: "csv", Write: g.Write}
}

// Ratings returns the linear shape with crossed students and lecturers.
func (l *Lab) Ratings() Shape {
	g := synth.Ratings{Rows: int64(l.Scaled(synth.RatingsRows, 10_000))}
	return Shape{Name: "ratings", Rows: int(g.Rows), Cols: 3, Format: "csv", Write: g.Write, Formula: "y ~ service + age + (1 | student) + (1 | lecturer)", Family: "gaussian"}
}

// WriteFile writes a scratch file and returns its path.
func (l *Lab) WriteFile(name string, generate Generator) string {
	path := l.Path(name)
	file, err := os.Create(path)
	if l.Check(err); err != nil {
		return path
	}
	if !l.Failed() {
		// Left unsynced, the file would be written out during some later measurement.
		err = errors.Join(generate(l.Context, file), file.Sync())
	}
	if l.Check(errors.Join(err, file.Close())); l.Failed() {
		l.Remove(path)
	}
	return path
}

// Text returns the path of the shape's text file, writing it on first use.
func (l *Lab) Text(s Shape) string {
	name := s.file(s.Format)
	if _, err := os.Stat(l.Path(name)); err == nil {
		return l.Path(name)
	}
	return l.WriteFile(name, s.Write)
}

// Store returns the path of the shape's store and the cost of its ingest, which
// is piped from the generator on first use.
func (l *Lab) Store(s Shape) (string, Usage) {
	path := l.Path(s.file("store"))
	usage, made := l.ingests[path]
	if !made {
		usage = l.Measure(Process{Args: l.Bigfit("ingest", "-", "-o", path, "--format", s.Format, "--overwrite"), Stdin: s.Write})
	}
	if !l.Failed() {
		l.ingests[path] = usage
	}
	return path, usage
}

// Drop frees the disk of a shape's files.
func (l *Lab) Drop(s Shape) {
	store := l.Path(s.file("store"))
	delete(l.ingests, store)
	l.Remove(store, l.Path(s.file(s.Format)))
}

// Remove removes those of the files that exist.
func (l *Lab) Remove(paths ...string) {
	for _, path := range paths {
		l.Check(os.RemoveAll(path))
	}
}

// Bytes returns a file's size.
func (l *Lab) Bytes(path string) float64 {
	info, err := os.Stat(path)
	if l.Check(err); err != nil {
		return 0
	}
	return float64(info.Size())
}
