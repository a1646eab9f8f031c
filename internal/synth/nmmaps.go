package synth

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"
)

// NMMAPSFormula is the Poisson model of NMMAPS, with 794 coefficients.
const NMMAPSFormula = "death ~ city + city:ns(time, df = 6) + agecat + dow + pm10 + o3 + ns(temp, df = 16) + ns(dptp, df = 12)"

// The sizes of NMMAPS.
const (
	NMMAPSRows    = 1_426_806
	NMMAPSCities  = 108
	NMMAPSDayRows = NMMAPSCities * len(ageGroups) // one day of every city
	NMMAPSMinRows = 14 * NMMAPSDayRows            // fewer cannot support each city's spline
)

const (
	studyDays    = 4404
	pm10Effect   = 0.0005
	o3Effect     = 0.0004
	nmmapsHeader = "city,time,dow,agecat,death,pm10,o3,temp,dptp\n"
)

// A level's effect is relative to the first level in byte order.
type level struct {
	name   string
	effect float64
}

var (
	ageGroups = [...]level{{"under65", 0.2}, {"65to74", 0}, {"75plus", 0.8}}
	weekdays  = [...]level{{"Thu", -0.005}, {"Fri", 0}, {"Sat", 0.01}, {"Sun", -0.015}, {"Mon", 0.02}, {"Tue", 0.005}, {"Wed", -0.005}}
)

// NMMAPSEffects returns the true values of the coefficients that have one, by
// name. The rest describe the cities and the smooth curves.
func NMMAPSEffects() map[string]float64 {
	effects := map[string]float64{"pm10": pm10Effect, "o3": o3Effect}
	for column, levels := range map[string][]level{"agecat": ageGroups[:], "dow": weekdays[:]} {
		for _, l := range levels {
			if l.effect != 0 {
				effects[column+l.name] = l.effect
			}
		}
	}
	return effects
}

// NMMAPS is a simulated table with the shape of the National Morbidity,
// Mortality and Air Pollution Study: daily deaths in 108 cities and three age
// groups, sorted by city, with each day's weather and pollution. A smaller table
// samples days evenly from the same twelve years.
type NMMAPS struct {
	Rows   int64 // 0 means NMMAPSRows
	Cities int   // 0 means NMMAPSCities
	Seed   uint64
	// Lagged gives the study of StudyFormula, on consecutive days.
	Lagged bool
}

// Write streams the table as CSV.
func (n NMMAPS) Write(ctx context.Context, w io.Writer) error {
	rows, days, step := n.calendar()
	fewest := NMMAPSMinRows / NMMAPSCities * n.cities()
	if n.Lagged {
		fewest = 365 * n.dayRows()
	}
	if rows < int64(fewest) {
		return fmt.Errorf("%d rows are too few for %d cities\n  Ask for at least %d.", rows, n.cities(), fewest)
	}
	// The last cities lack the last day, so that any number of rows can be met.
	short := (int64(days*n.dayRows()) - rows) / int64(len(ageGroups))
	return n.write(ctx, w, rows, 0, step, func(city int) int {
		if int64(n.cities()-city) <= short {
			return days - 1
		}
		return days
	})
}

// WriteLater streams, as CSV, the given number of days for every city, starting
// skip days after the end of the table that Write gives.
func (n NMMAPS) WriteLater(ctx context.Context, w io.Writer, skip, days int) error {
	_, before, step := n.calendar()
	return n.write(ctx, w, int64(days*n.dayRows()), (before+skip)*step, step, func(int) int { return days })
}

func (n NMMAPS) cities() int  { return cmp.Or(n.Cities, NMMAPSCities) }
func (n NMMAPS) dayRows() int { return n.cities() * len(ageGroups) }

// calendar returns the table's rows, a city's days, and the gap between them.
func (n NMMAPS) calendar() (rows int64, days, step int) {
	rows = cmp.Or(n.Rows, NMMAPSRows)
	days = int((rows + int64(n.dayRows()) - 1) / int64(n.dayRows()))
	if step = max(1, studyDays/max(1, days)); n.Lagged {
		step = 1
	}
	if step%len(weekdays) == 0 {
		step-- // else every row would fall on one weekday
	}
	return rows, days, step
}

func (n NMMAPS) write(ctx context.Context, w io.Writer, rows int64, first, step int, days func(city int) int) error {
	truth, r := truthRand(n.Seed), rowRand(n.Seed, uint64(first))
	var (
		c              *city
		today          cityDay
		number         int
		day, left, age int
	)
	return stream(ctx, w, []byte(nmmapsHeader), rows, func(buf []byte) []byte {
		if age == 0 {
			if left == 0 {
				c, day, left = newCity(truth, number), first, days(number)
				if n.Lagged {
					c.startLags(r, truthOfCity(n.Seed, number), first)
				}
				number++
			}
			c.advance(r, day, &today)
			day, left = day+step, left-1
		}
		group := ageGroups[age]
		age = (age + 1) % len(ageGroups)
		deaths := distuv.Poisson{Lambda: math.Exp(today.logRate + group.effect), Src: r}.Rand()
		buf = append(append(append(buf, today.before...), group.name...), ',')
		return append(strconv.AppendInt(buf, int64(deaths), 10), today.after...)
	})
}

// city is a city's climate and mortality, and the state of its weather.
type city struct {
	name                   string
	logRate, trend, wave   float64
	meanTemp, season, arid float64 // °F
	dust, ozone            float64

	warm, dry, stagnant float64 // standardised anomalies, which persist from day to day

	lags *cityLags // nil if only the day's own exposures count
}

// cityDay is what the age groups of one city and day share.
type cityDay struct {
	before, after []byte // the cells on either side of agecat and death
	logRate       float64
}

func newCity(r *rand.Rand, number int) *city {
	south := r.Float64()
	return &city{
		name:     fmt.Sprintf("city%03d", number+1),
		logRate:  0.5 + 0.7*min(r.ExpFloat64(), 4),
		trend:    0.08 * r.NormFloat64(),
		wave:     0.02 * r.NormFloat64(),
		meanTemp: 45 + 28*south,
		season:   26 - 16*south + 2*r.NormFloat64(),
		arid:     7 + 6*r.ExpFloat64(),
		dust:     math.Log(27) + 0.2*r.NormFloat64(),
		ozone:    math.Log(24) + 0.15*r.NormFloat64(),
	}
}

// advance simulates the city's next day.
func (c *city) advance(r *rand.Rand, day int, out *cityDay) {
	persist := func(anomaly, rho float64) float64 { return rho*anomaly + math.Sqrt(1-rho*rho)*r.NormFloat64() }
	c.warm, c.dry, c.stagnant = persist(c.warm, 0.7), persist(c.dry, 0.5), persist(c.stagnant, 0.55)
	summer := -math.Cos(2 * math.Pi * float64(day-20) / 365.25)
	temp := roundTo(c.meanTemp+c.season*summer+(6.5-2*summer)*c.warm, 10)
	dptp := roundTo(temp-c.arid*math.Exp(0.35*c.dry), 10)
	pm10 := roundTo(math.Exp(c.dust+0.1*summer+0.12*c.warm+0.42*c.stagnant), 100)
	o3 := roundTo(math.Exp(c.ozone+0.4*summer+0.1*c.warm+0.1*c.stagnant+0.22*r.NormFloat64()), 100)

	dow, elapsed := weekdays[(day+3*len(weekdays))%len(weekdays)], float64(day)/studyDays
	cold, heat := softplus((55-temp)/10), softplus((temp-82)/5)
	if out.logRate = c.logRate + c.trend*(elapsed-0.5) + c.wave*math.Sin(2*math.Pi*elapsed) + dow.effect; c.lags != nil {
		out.logRate += c.lags.advance(pm10, cold, heat)
	} else {
		out.logRate = out.logRate + pm10Effect*pm10 + o3Effect*o3 + 0.035*cold + 0.04*heat + 0.015*math.Tanh((dptp-55)/20)
	}

	out.before = strconv.AppendInt(append(append(out.before[:0], c.name...), ','), int64(day+1), 10)
	out.before = append(append(append(out.before, ','), dow.name...), ',')
	out.after = out.after[:0]
	for _, x := range [...]float64{pm10, o3, temp, dptp} {
		out.after = appendDecimal(append(out.after, ','), x)
	}
}

func roundTo(x, steps float64) float64 { return math.Round(x*steps) / steps }

func softplus(x float64) float64 { return math.Log1p(math.Exp(x)) }
