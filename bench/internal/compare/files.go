package compare

import (
	"bytes"
	"math"
	"os/exec"

	"github.com/zeebo/xxh3"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// counter counts the bytes written to it.
type counter float64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

func size(l *lab.Lab) {
	limit := atMost(1)
	table := page.NewTable("Data", "Text MB", "Store MB", limit.after("Store over `zstd -3`"))
	note := ""
	for _, s := range append(shapes(l), realTables(l)...) {
		var compressed counter
		if _, err := exec.LookPath("zstd"); err == nil {
			l.Measure(lab.Process{Args: []string{"zstd", "-3", "-c", l.Text(s)}, Stdout: &compressed})
		} else {
			compressed, note = counter(math.NaN()), "zstd was skipped: it is not on the path."
		}
		store, _ := l.Store(s)
		ratio := l.Bytes(store) / float64(compressed)
		table.Add(s, l.Bytes(l.Text(s))/1e6, l.Bytes(store)/1e6, limit.judge(ratio))
	}
	l.Publish(lab.Benchmarks, table, note)
}

func threads(l *lab.Lab) {
	speedUp, note := atLeast(1.6), "Two threads gave the same output as one."
	table := page.NewTable("Work", speedUp.after("Speed-up"))
	add := func(work string, one, two lab.Usage, same bool) {
		if !same {
			work, note = work+", **output differs**", ""
		}
		table.Add(work, speedUp.judge(one.Seconds/two.Seconds))
	}

	// A store records when it was made, so its size and its table are compared.
	content := func(store string) [2]any {
		digest := xxh3.New()
		l.Measure(lab.Process{Args: l.Bigfit("export", store), Stdout: digest})
		return [2]any{l.Bytes(store), digest.Sum128()}
	}
	oneStore, twoStore := l.Path("one.store"), l.Path("two.store")
	defer l.Remove(oneStore, twoStore)
	long := l.Paper(10*million, 100)
	defer l.Drop(long)
	for _, s := range []lab.Shape{l.Dense(million), l.Paper(million, 100), long} {
		one, two := l.Alternate(ingestOf(l, l.Text(s), oneStore, "--threads", "1"), ingestOf(l, l.Text(s), twoStore, "--threads", "2"))
		add("ingest "+s.String(), one, two, content(oneStore) == content(twoStore))
	}

	for _, s := range []lab.Shape{l.Dense(million), l.Dense(10 * million), nmmaps(l), l.Paper(100_000, 1000)} {
		store, _ := l.Store(s)
		fitWith := func(threads string, out *bytes.Buffer) func() lab.Usage {
			command := l.Bigfit(s.FitArgs(store, "--passes", "0", "--threads", threads, "--json")...)
			return func() lab.Usage {
				out.Reset()
				return l.Measure(lab.Process{Args: command, Stdout: out})
			}
		}
		var oneOutput, twoOutput bytes.Buffer
		one, two := l.Alternate(fitWith("1", &oneOutput), fitWith("2", &twoOutput))
		add("fit "+s.String(), one, two, bytes.Equal(oneOutput.Bytes(), twoOutput.Bytes()))
	}
	l.Publish(lab.Benchmarks, table, note)
}
