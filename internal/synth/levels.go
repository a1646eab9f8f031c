package synth

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/bits"
	"math/rand/v2"
)

// Panel follows Rows/10 workers in Rows/200 firms for ten years, year by year. Each year one in ten
// moves, nearly always to a firm nearby, so the firms are poorly connected. Wages are linear and
// visits Poisson, with the slopes 0.2, −0.1 and 0.3. Unlike the others, it holds four bytes for each row.
type Panel struct {
	Rows     int64 // 0 means 2,000,000
	Seed     uint64
	Shuffled bool // the same rows in a scattered order
}

const panelYears = 10

func normals(r *rand.Rand, n int, sd float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = sd * r.NormFloat64()
	}
	return values
}

// smallPoisson counts the arrivals within a mean of a few.
func smallPoisson(r *rand.Rand, mean float64) (count int) {
	for time := r.ExpFloat64(); time < mean; time += r.ExpFloat64() {
		count++
	}
	return count
}

// careers returns each row's firm.
func careers(r *rand.Rand, workers, firms int) []int32 {
	const anywhere, moving, reach = 0.005, 0.1, 20
	at := make([]int32, panelYears*workers)
	for row := range at {
		switch u := r.Float64(); {
		case row < workers || u < anywhere:
			at[row] = int32(r.IntN(firms))
		case u < moving:
			at[row] = int32((int(at[row-workers]) + reach*firms + r.IntN(2*reach+1) - reach) % firms)
		default:
			at[row] = at[row-workers]
		}
	}
	return at
}

// Write writes the table as CSV.
func (p Panel) Write(ctx context.Context, w io.Writer) error {
	workers := max(int(cmp.Or(p.Rows, 2e6))/panelYears, 1)
	truth, source := truthRand(p.Seed), rand.NewPCG(0, 0)
	skill, premium := normals(truth, workers, 0.5), normals(truth, max(workers/20, 1), 0.3)
	firms, r, order := careers(truth, workers, len(premium)), rand.New(source), uint64(0)
	return stream(ctx, w, []byte("worker,firm,year,x1,x2,x3,wage,visits\n"), int64(len(firms)), func(line []byte) []byte {
		row := order
		if order++; p.Shuffled {
			row = scatter(row, uint64(len(firms)))
		}
		source.Seed(p.Seed, scatter(row, math.MaxUint64)) // so that a row's values do not depend on its place
		worker, year, firm := int(row)%workers, int(row)/workers, firms[row]
		effect, x3 := skill[worker]+premium[firm]+0.02*float64(year), 0.0
		x1, x2 := effect+r.NormFloat64(), premium[firm]+r.NormFloat64()
		if success(r, skill[worker]) {
			x3 = 1
		}
		eta := effect + 0.2*x1 - 0.1*x2 + 0.3*x3
		line = fmt.Appendf(line, "w%d,f%d,%d", worker, firm, 2010+year)
		for _, value := range [...]float64{x1, x2, x3, eta + 0.5*r.NormFloat64(), float64(smallPoisson(r, math.Exp(eta-1)))} {
			line = appendDecimal(append(line, ','), value)
		}
		return line
	})
}

// scatter permutes the numbers under n. Each step is one to one on a power of two, and is repeated
// until it lands under n.
func scatter(i, n uint64) uint64 {
	width := bits.Len64(n)
	for {
		for range 3 {
			i = (i*0x9e3779b97f4a7c15 + 1) & (1<<width - 1)
			i ^= i >> (width/2 + 1)
		}
		if i < n {
			return i
		}
	}
}

// ClaimsSDs are those of the effects of the postcodes and of the vehicles.
var ClaimsSDs = [2]float64{0.2, 0.15}

// Claims is motor policies in 20,000 postcodes and 2,000 vehicles of very uneven size, with rare claims.
type Claims struct {
	Rows int64 // 0 means 5,000,000
	Seed uint64
}

// Write writes the table as CSV.
func (c Claims) Write(ctx context.Context, w io.Writer) error {
	truth, r := truthRand(c.Seed), rowRand(c.Seed, 0)
	postcodes, vehicles := normals(truth, 20_000, ClaimsSDs[0]), normals(truth, 2000, ClaimsSDs[1])
	uneven := func(effects []float64) int { return int(math.Pow(r.Float64(), 3) * float64(len(effects))) }
	return stream(ctx, w, []byte("postcode,vehicle,age,power,bonus,exposure,claims\n"), cmp.Or(c.Rows, 5e6), func(line []byte) []byte {
		postcode, vehicle := uneven(postcodes), uneven(vehicles)
		age, power, bonus, exposure := 18+r.IntN(70), 4+r.IntN(12), 50+int(20*r.ExpFloat64()), float64(50+r.IntN(951))/1000
		eta := -3.2 + postcodes[postcode] + vehicles[vehicle] + 0.8*math.Exp(-float64(age-18)/8) + 0.03*float64(power) + 0.008*float64(bonus)
		return fmt.Appendf(line, "p%05d,v%04d,%d,%d,%d,%v,%d", postcode, vehicle, age, power, bonus, exposure, smallPoisson(r, exposure*math.Exp(eta)))
	})
}

// RatingsRows is the size of lme4's InstEval, whose counts of levels Ratings has too.
const RatingsRows = 73_421

// Ratings is 2,972 students' marks for 1,128 lecturers, mostly those of their own department.
type Ratings struct {
	Rows int64 // 0 means RatingsRows
	Seed uint64
}

// Write writes the table as CSV.
func (s Ratings) Write(ctx context.Context, w io.Writer) error {
	const departments, elsewhere = 14, 0.3
	truth, r := truthRand(s.Seed), rowRand(s.Seed, 0)
	students, lecturers := normals(truth, 2972, 0.33), normals(truth, 1128, 0.52)
	return stream(ctx, w, []byte("student,lecturer,service,age,y\n"), cmp.Or(s.Rows, RatingsRows), func(line []byte) []byte {
		student, lecturer, service, age := r.IntN(len(students)), int(math.Pow(r.Float64(), 2)*float64(len(lecturers))), 1, 1+r.IntN(6)
		if r.Float64() > elsewhere {
			lecturer, service = min(lecturer-lecturer%departments+student%departments, len(lecturers)-1), 0
		}
		y := 3.4 - 0.08*float64(service) - 0.04*float64(age) + students[student] + lecturers[lecturer] + 1.2*r.NormFloat64()
		return appendDecimal(fmt.Appendf(line, "s%04d,d%04d,%d,%d,", student, lecturer, service, age), y)
	})
}
