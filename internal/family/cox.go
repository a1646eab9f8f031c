package family

// With its cumulative hazard held fixed, a row of a Cox model is a Poisson row.
// That is how the updates see it. The partial likelihood is the engine's.
var _ = define("cox", distribution{
	links: []string{"log"}, canonicalLink: "log", survival: true,
	highestMean: infinity, needs: poisson.needs, ratioOfMeans: "Hazard ratio",
	variance: poisson.variance, deviances: poissonDeviances,
})

// A matched set is a risk set in which every row has the same time.
var _ = define("clogit", distribution{
	links: []string{"log"}, canonicalLink: "log", survival: true,
	highestMean: infinity, needs: poisson.needs, ratioOfMeans: "Odds ratio",
	variance: poisson.variance, deviances: poissonDeviances,
})
