package compare

import (
	"math"
	"os/exec"
	"reflect"

	"github.com/zeebo/xxh3"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// timeIngest measures an ingest of the shape's text file.
func timeIngest(l *lab.Lab, s lab.Shape, store string, flags ...string) lab.Usage {
	command := append(l.Bigfit("ingest", l.Text(s), "-o", store), flags...)
	return l.Median(func() lab.Usage {
		l.Remove(store)
		return l.Measure(lab.Process{Args: command})
	})
}

func ingest(l *lab.Lab) {
	table := page.NewTable("Data", "CSV MB", "bigfit seconds", "MB/s", "Peak MiB", "fread seconds", "Times bigfit's", "Target", "Time over that with the dialect given")
	store := l.Path("ingest.store")
	defer l.Remove(store)
	for _, s := range []lab.Shape{l.Dense(million), l.Paper(million, 100), nmmaps(l)} {
		detected := timeIngest(l, s, store, "--threads", "1")
		given := timeIngest(l, s, store, "--threads", "1", "--delimiter", ",", "--decimal", ".", "--thousands", "none", "--encoding", "utf-8", "--skip", "0")
		fread, megabytes := l.Peer(lab.Fread, s), l.Bytes(l.Text(s))/1e6
		ratio, target := fread.Seconds/detected.Seconds, ""
		if s.Name == "dense" {
			target = atLeast(ratio, 2)
		}
		table.Add(s, megabytes, detected.Seconds, megabytes/detected.Seconds, detected.MiB, fread.Seconds, ratio, target, detected.Seconds/given.Seconds)
	}
	l.Publish(lab.Benchmarks, table, l.Absent(lab.Fread))
}

// counter counts the bytes written to it.
type counter float64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

func size(l *lab.Lab) {
	table := page.NewTable("Data", "Text MB", "zstd -3 MB", "Store MB", "Store over zstd", "Target")
	note := ""
	for _, s := range shapes(l) {
		var compressed counter
		if _, err := exec.LookPath("zstd"); err == nil {
			l.Measure(lab.Process{Args: []string{"zstd", "-3", "-c", l.Text(s)}, Stdout: &compressed})
		} else {
			compressed, note = counter(math.NaN()), "zstd was skipped: it is not on the path."
		}
		store, _ := l.Store(s)
		ratio := l.Bytes(store) / float64(compressed)
		table.Add(s, l.Bytes(l.Text(s))/1e6, float64(compressed)/1e6, l.Bytes(store)/1e6, ratio, atMost(ratio, 1))
	}
	l.Publish(lab.Benchmarks, table, note)
}

func threads(l *lab.Lab) {
	table := page.NewTable("Work", "One thread, seconds", "Two threads, seconds", "Speed-up", "Target", "Output")
	add := func(work string, one, two lab.Usage, same bool) {
		output := "identical"
		if !same {
			output = "**differs**"
		}
		table.Add(work, one.Seconds, two.Seconds, one.Seconds/two.Seconds, atLeast(one.Seconds/two.Seconds, 1.6), output)
	}

	dense, store := l.Dense(million), l.Path("threads.store")
	defer l.Remove(store)
	// A store records when it was made, so its size and its table are compared.
	ingest := func(threads string) (lab.Usage, [2]any) {
		usage, digest := timeIngest(l, dense, store, "--threads", threads), xxh3.New()
		l.Measure(lab.Process{Args: l.Bigfit("export", store), Stdout: digest})
		return usage, [2]any{l.Bytes(store), digest.Sum128()}
	}
	one, oneTable := ingest("1")
	two, twoTable := ingest("2")
	add("ingest "+dense.String(), one, two, oneTable == twoTable)

	for _, s := range []lab.Shape{dense, nmmaps(l), l.Paper(100_000, 1000)} {
		one, two := l.Fit(s, "--passes", "0"), l.Fit(s, "--passes", "0", "--threads", "2")
		add("fit "+s.String(), one.Usage, two.Usage, one.Deviance == two.Deviance && reflect.DeepEqual(one.Coefficients, two.Coefficients))
	}
	l.Publish(lab.Benchmarks, table)
}
