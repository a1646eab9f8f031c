package synth

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"iter"
	"math"
	"strconv"
	"time"
)

// Trips is taxi rides, roughly in order of time: two timestamps, quoted text and amounts.
type Trips struct {
	Rows int64 // 0 means 5,000,000
	Seed uint64
}

// A Trip is one row, tagged as Parquet would hold it.
type Trip struct {
	Vendor   int64     `parquet:"vendor"`
	Pickup   time.Time `parquet:"pickup,timestamp(microsecond:local)"`
	Dropoff  time.Time `parquet:"dropoff,timestamp(microsecond:local)"`
	People   int64     `parquet:"people"`
	Distance float64   `parquet:"distance"`
	Flag     string    `parquet:"flag,dict"`
	Zone     string    `parquet:"zone,dict"`
	Payment  string    `parquet:"payment,dict"`
	Fare     float64   `parquet:"fare"`
	Tip      float64   `parquet:"tip"`
}

// All yields the rows.
func (t Trips) All() iter.Seq[Trip] {
	return func(yield func(Trip) bool) {
		r, start := rowRand(t.Seed, 0), time.Date(2019, 1, 1, 0, 0, 0, 0, time.UTC)
		for i := range cmp.Or(t.Rows, 5e6) {
			pickup, distance := start.Add(time.Duration(5*i+r.Int64N(600))*time.Second), 3*r.ExpFloat64()
			fare := 2.5 + 2.5*distance
			if !yield(Trip{
				Vendor: 1 + r.Int64N(2), Pickup: pickup, Dropoff: pickup.Add(time.Duration(240*distance) * time.Second),
				People: 1 + r.Int64N(5), Distance: math.Round(100*distance) / 100, Flag: [...]string{"N", "Y"}[r.IntN(2)],
				Zone: "Zone " + strconv.Itoa(r.IntN(260)) + ", East", Payment: [...]string{"card", "cash", "none"}[r.IntN(3)],
				Fare: math.Round(10*fare) / 10, Tip: math.Round(30*fare*r.Float64()) / 100,
			}) {
				return
			}
		}
	}
}

// Write writes the table as CSV.
func (t Trips) Write(ctx context.Context, w io.Writer) error {
	next, stop := iter.Pull(t.All())
	defer stop()
	header := []byte("vendor,pickup,dropoff,people,distance,flag,zone,payment,fare,tip\n")
	return stream(ctx, w, header, cmp.Or(t.Rows, 5e6), func(line []byte) []byte {
		trip, _ := next()
		return fmt.Appendf(line, "%d,%s,%s,%d,%.2f,%s,%q,%s,%.1f,%.2f", trip.Vendor, trip.Pickup.Format(time.DateTime), trip.Dropoff.Format(time.DateTime),
			trip.People, trip.Distance, trip.Flag, trip.Zone, trip.Payment, trip.Fare, trip.Tip)
	})
}
