package worker

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"bigfit/colstore"
	"bigfit/ingest"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/pass"
	"bigfit/internal/remote"
)

// inProcess is a scheduler whose one worker is this test.
type inProcess struct {
	version string
	slots   int
	before  func(task *remote.Task) // may be nil

	queue          [][]byte
	tasks          [][]byte // all so far
	rows           int64    // that passes have asked for
	longest, dials int
	open           bool
}

func (s *inProcess) target() *remote.Target {
	return &remote.Target{Version: "v1", Dial: func(context.Context) (remote.Scheduler, error) {
		s.dials, s.open, s.queue = s.dials+1, true, nil
		return s, nil
	}}
}

func newCluster(slots int) *inProcess { return &inProcess{version: "v1", slots: slots} }

func (s *inProcess) Slots() int { return s.slots }
func (s *inProcess) Close()     { s.open = false }

func (s *inProcess) Everywhere(ctx context.Context, task []byte) ([]remote.Reply, error) {
	return []remote.Reply{s.run(ctx, task)}, nil
}

func (s *inProcess) Submit(_ context.Context, task []byte) error {
	s.queue, s.tasks = append(s.queue, task), append(s.tasks, task)
	s.longest = max(s.longest, len(s.queue))
	return nil
}

func (s *inProcess) Next(ctx context.Context) (remote.Reply, error) {
	task := s.queue[0]
	s.queue = s.queue[1:]
	return s.run(ctx, task), ctx.Err()
}

func (s *inProcess) run(ctx context.Context, text []byte) remote.Reply {
	var out bytes.Buffer
	task, err := remote.Accept(bufio.NewReader(bytes.NewReader(text)), &out, s.version)
	if err == nil {
		if s.before != nil {
			s.before(task)
		}
		var share pass.Task
		if task.Kind == remote.Pass && task.Decode(&share) == nil {
			s.rows += pass.RowsOf(share.Runs)
		}
		err = Answer(ctx, task, &out)
	}
	if err != nil {
		return remote.Reply{Worker: "w", Exit: 1, Complaint: err.Error(), Output: out.Bytes()}
	}
	return remote.Reply{Worker: "w", Output: out.Bytes()}
}

// simulated is rows first to end of a table with every kind of column. The cities are in stretches, and the sites mixed.
func simulated(first, end int) []byte {
	random := rand.New(rand.NewPCG(uint64(first), 1))
	text := []byte("t,city,site,id,set,x,z,stamp,gap,w,y,count,hit,sign,rare,size,life\n")
	for i := first; i < end; i++ {
		city, site, x, z := i/1500%40, random.IntN(12), random.NormFloat64(), random.Float64()
		eta := 0.3*x + math.Sin(3*z) + 0.02*float64(city) - 0.03*float64(site)
		hit, gap := 0, ""
		if random.Float64() < 1/(1+math.Exp(1-eta)) {
			hit = 1
		}
		if random.IntN(20) > 0 {
			gap = fmt.Sprintf("%.2f", random.NormFloat64())
		}
		text = fmt.Appendf(text, "%d,c%d,s%d,i%d,%d,%.3f,%.3f,%d,%s,%d,%.3f,%d,%d,%d,%d,%.3f,%.2f\n", i, city, site, random.IntN(600), i/4, x, z, 1_700_000_000+random.IntN(9000),
			gap, random.IntN(4), eta+random.NormFloat64(), int(math.Exp(eta)*random.ExpFloat64()), hit, 2*hit-1, hit*min(site, 1),
			0.1+math.Exp(eta/4)*random.ExpFloat64(), 0.01+random.ExpFloat64())
	}
	return text
}

const storeRows = 100_000 // three runs and a short one

func ingestInto(t testing.TB, path string, text []byte, options ingest.Options) {
	options.Stdin = bytes.NewReader(text)
	fittedtest.Must(ingest.Run(t.Context(), []string{"-"}, path, options))
}

func newStore(t testing.TB, rows int) string {
	path := filepath.Join(t.TempDir(), "data.bf")
	ingestInto(t, path, simulated(0, rows), ingest.Options{})
	return path
}

func open(t testing.TB, path string) *colstore.Table {
	table := fittedtest.Must(colstore.Open(path))
	t.Cleanup(func() { _ = table.Close() })
	return table
}

func fit(t testing.TB, table *colstore.Table, request fitted.Request, cluster *remote.Target) (*fitted.Model, error) {
	request.Cluster = cluster
	return fittedtest.Must(fitted.Prepare(request)).Fit(t.Context(), table, "data.bf")
}

func fitLevels(t testing.TB, table *colstore.Table, request fitted.Request, pool []string, cluster *remote.Target) (*grouped.Model, error) {
	request.Cluster = cluster
	return grouped.Fit(t.Context(), fittedtest.Must(fitted.Prepare(request)), pool, table, "data.bf")
}

func fileOf(t testing.TB, m *fitted.Model) string {
	var file bytes.Buffer
	fittedtest.Must(0, modelfile.Write(t.Context(), &file, m))
	return file.String()
}

func levelsFileOf(t testing.TB, m *grouped.Model) string {
	path := filepath.Join(t.TempDir(), "model.json")
	fittedtest.Must(0, m.Save(t.Context(), path))
	return string(fittedtest.Must(os.ReadFile(path)))
}
