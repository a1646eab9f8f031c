package compare

import (
	"cmp"
	"context"
	"io"
	"iter"

	"github.com/parquet-go/parquet-go"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
	"bigfit/internal/synth"
)

// ingestOf returns a measurement of an ingest of a file.
func ingestOf(l *lab.Lab, file, store string, flags ...string) func() lab.Usage {
	command := append(l.Bigfit("ingest", file, "-o", store), flags...)
	return func() lab.Usage {
		l.Remove(store)
		return l.Measure(lab.Process{Args: command})
	}
}

// realTables returns the shapes with timestamps, quotes, ids and many levels.
func realTables(l *lab.Lab) []lab.Shape {
	return []lab.Shape{trips(l), l.Panel(2*million, false), l.Claims(5 * million)}
}

func trips(l *lab.Lab) lab.Shape { return l.Trips(5 * million) }

func ingest(l *lab.Lab) {
	table := page.NewTable("Data", "Seconds", "MB/s", "Peak MiB", "fread seconds", "Times bigfit's", "Detection")
	store := l.Path("ingest.store")
	defer l.Remove(store)
	add := func(s lab.Shape, goal target) {
		file := l.Text(s)
		runs := l.InTurns(
			ingestOf(l, file, store, "--threads", "1"),
			ingestOf(l, file, store, "--threads", "1", "--delimiter", ",", "--decimal", ".", "--thousands", "none", "--encoding", "utf-8", "--skip", "0"),
			func() lab.Usage { return lab.Usage{Seconds: l.PeerAgain(lab.Fread, s).Seconds} },
		)
		detected, given, fread := runs[0].Seconds, runs[1].Seconds, runs[2].Seconds
		table.Add(s.Name, detected, l.Bytes(file)/1e6/detected, runs[0].MiB, fread, goal.besideIfSet(fread/detected), detected/given)
	}
	add(l.Dense(million), atLeast(2))
	add(l.Paper(million, 100), target{})
	for _, s := range append(realTables(l), nmmaps(l)) {
		add(s, atLeast(1.5))
	}
	l.Publish(lab.Benchmarks, table, l.Versions(lab.Fread), l.Absent(lab.Fread))
}

// fromParquet ingests the same rows from each format, on one thread and on two.
func fromParquet(l *lab.Lab) {
	s, store := trips(l), l.Path("ingest.store")
	files := []string{l.Text(s), l.WriteFile("trips.parquet", asParquet(synth.Trips{Rows: int64(s.Rows)}.All()))}
	defer l.Remove(store, files[1])
	var measures []func() lab.Usage
	for _, file := range files {
		measures = append(measures, ingestOf(l, file, store, "--threads", "1"), ingestOf(l, file, store, "--threads", "2"))
	}
	runs := l.InTurns(measures...)
	table := page.NewTable("Format", "File MB", "Time, over CSV's", "Speed-up on two threads", "Peak MiB on two")
	for k, name := range []string{"CSV", "Parquet"} {
		one, two := runs[2*k], runs[2*k+1]
		table.Add(name, l.Bytes(files[k])/1e6, one.Seconds/runs[0].Seconds, one.Seconds/two.Seconds, two.MiB)
	}
	l.Publish(lab.Benchmarks, table)
}

// asParquet writes row groups of the size that Arrow's writer does, with its codec.
func asParquet(rows iter.Seq[synth.Trip]) lab.Generator {
	return func(ctx context.Context, w io.Writer) error {
		out := parquet.NewGenericWriter[synth.Trip](w, parquet.MaxRowsPerRowGroup(1<<20), parquet.Compression(&parquet.Snappy))
		for row := range rows {
			if _, err := out.Write([]synth.Trip{row}); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
		}
		return out.Close()
	}
}
