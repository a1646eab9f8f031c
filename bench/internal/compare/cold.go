package compare

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

// evictEvery is how often a store's pages are dropped while a fit runs. This is
// harsher than a full cache, as it also drops pages that were just read ahead.
const evictEvery = 250 * time.Millisecond

func cold(l *lab.Lab) {
	s := l.Dense(10 * million)
	defer l.Drop(s)
	store, _ := l.Store(s)
	file, err := os.Open(store)
	if l.Check(err); err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	if errors.Is(evict(file), errors.ErrUnsupported) {
		l.Publish(lab.Benchmarks, "Skipped: evicting a file's pages needs Linux.")
		return
	}

	read := l.Median(func() lab.Usage { return readCold(l, file) }).Seconds
	slowdown := atMost(1.5)
	table := page.NewTable("Work", "Warm seconds", "Evicted before", slowdown.after("Evicted throughout"))
	for _, c := range []struct {
		work  string
		flags []string
	}{
		{"implicit pass, sequential", updatesOnly("1", "--condition", "scale", "--order", "sequential")},
		{"implicit pass, random", updatesOnly("1", "--condition", "scale", "--order", "random")},
		{"default fit", nil},
	} {
		command := l.Bigfit(s.FitArgs(store, c.flags...)...)
		readThrough(l, file)
		warm := l.Fit(s, c.flags...)
		l.Check(evict(file))
		before := l.Measure(lab.Process{Args: command})
		during := whileEvicting(l, file, command)
		seconds := page.Number(warm.Seconds)
		if c.flags == nil {
			seconds = "" // the memory section times this fit
		}
		table.Add(c.work, seconds, before.Seconds/warm.Seconds, slowdown.judge(during.Seconds/max(warm.Seconds, warm.Passes()*read)))
	}
	megabytes := l.Bytes(store) / 1e6
	l.Publish(lab.Benchmarks, table, fmt.Sprintf("The data are %s. A plain cold read of the store's %s MB takes %s s, at %s MB/s.",
		s, page.Number(megabytes), page.Number(read), page.Number(megabytes/read)))
}

func readCold(l *lab.Lab, file *os.File) lab.Usage {
	l.Check(evict(file))
	start := time.Now()
	readThrough(l, file)
	return lab.Usage{Seconds: time.Since(start).Seconds()}
}

func readThrough(l *lab.Lab, file *os.File) {
	buffer := make([]byte, 1<<20)
	for at := int64(0); !l.Failed(); at += int64(len(buffer)) {
		_, err := file.ReadAt(buffer, at)
		if errors.Is(err, io.EOF) {
			return
		}
		l.Check(err)
	}
}

func whileEvicting(l *lab.Lab, file *os.File, command []string) lab.Usage {
	l.Check(evict(file))
	ctx, stop := context.WithCancel(l.Context)
	done := make(chan error)
	go func() {
		var err error
		for tick := time.Tick(evictEvery); err == nil && ctx.Err() == nil; {
			select {
			case <-tick:
				err = evict(file)
			case <-ctx.Done():
			}
		}
		done <- err
	}()
	usage := l.Measure(lab.Process{Args: command})
	stop()
	l.Check(<-done)
	return usage
}
