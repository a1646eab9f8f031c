package synth

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// StudyFormula is each city's model in a Lagged NMMAPS. A city has a series for each age group.
const StudyFormula = "death ~ " + studyTerm + " + " + StudyWeather + " + agecat + dow + ns(time, df = round(7 * max(time) / 365.25))"

const (
	studyTerm = "Lag(pm10, 0:5, agecat)"
	// StudyWeather is its term for temperature.
	StudyWeather = "crossbasis(temp, lag = 21, argvar = list(df = 4), arglag = list(knots = logknots(21, 3)), group = agecat)"

	// StudyEffect is the log rate ratio for one unit of pm10, over all its lags and on average over cities.
	StudyEffect = 0.001
	// studySpread is its standard deviation between them.
	studySpread = 0.0004

	longestLag = 21
)

// pm10Shares are how the effect is spread over lags 0 to 5.
var pm10Shares = [...]float64{0.3, 0.4, 0.2, 0.1, 0, 0}

// StudyEffects returns the true means of the coefficients of pm10, by name.
func StudyEffects() map[string]float64 {
	effects := map[string]float64{}
	for lag, share := range pm10Shares {
		effects[fmt.Sprint(studyTerm, lag)] = share * StudyEffect
	}
	return effects
}

// truthOfCity has a stream of its own, so that the cities are the same with lags and without.
func truthOfCity(seed uint64, number int) float64 {
	return StudyEffect + studySpread*rand.New(rand.NewPCG(seed, 1<<63+uint64(number))).NormFloat64()
}

// cityLags is a city's recent exposures, the latest first.
type cityLags struct {
	effect           float64 // of pm10
	pm10, cold, heat [longestLag + 1]float64
}

// startLags simulates the weeks before the city's first day.
func (c *city) startLags(r *rand.Rand, effect float64, first int) {
	c.lags = &cityLags{effect: effect}
	for day := first - longestLag; day < first; day++ {
		c.advance(r, day, new(cityDay))
	}
}

// advance takes a day's exposures, and returns what they all add to its log rate. Heat acts
// within days, and cold over weeks.
func (l *cityLags) advance(pm10, cold, heat float64) (logRate float64) {
	for k, series := range [...]*[longestLag + 1]float64{&l.pm10, &l.cold, &l.heat} {
		copy(series[1:], series[:])
		series[0] = [...]float64{pm10, cold, heat}[k]
	}
	for lag, share := range pm10Shares {
		logRate += l.effect * share * l.pm10[lag]
	}
	for lag := range longestLag + 1 {
		logRate += 0.005*float64(lag)*math.Exp(-float64(lag)/3)*l.cold[lag] + 0.03*math.Exp(-float64(lag))*l.heat[lag]
	}
	return logRate
}
