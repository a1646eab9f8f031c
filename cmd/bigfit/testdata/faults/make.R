# Writes simulated data that are hard to fit rightly, and answers.json with R's answer to each case.
# Run it in this folder. It needs jsonlite, survival, sandwich, MASS and fixest 0.14.
suppressMessages({library(jsonlite); library(splines); library(survival); library(sandwich); library(fixest)})
tight <- glm.control(1e-13, 5000)
cases <- list()
put <- function(rows, name) { write.csv(rows, name, row.names = FALSE, quote = FALSE); read.csv(name, stringsAsFactors = TRUE) }
fit <- function(file, formula, ...) c("fit", file, formula, ..., "-o", "m.json")
# A table of coefficients, with NA where bigfit must give none. A column that is left out is not checked.
table_of <- function(estimate, covariance = NULL, df = NULL, only = names(estimate)) {
  table <- data.frame(term = only, estimate = unname(estimate[only]))
  if (!is.null(covariance)) table$std.error <- unname(sqrt(diag(as.matrix(covariance)))[only])
  if (!is.null(df)) table$p.value <- 2 * pt(-abs(table$estimate / table$std.error), df)
  table
}
of <- function(m, covariance = vcov(m), ...) table_of(coef(m), covariance, ...)
record <- function(name, run, table, says = NULL, n = NULL, deviance = NULL, each_finish = FALSE) {
  run <- if (is.list(run)) run else list(run)
  if (!is.null(table$estimate)) run <- c(run, list(c("summary", "m.json", "--csv", "--raw")))
  cases[[name]] <<- Filter(Negate(is.null), list(run = run, table = lapply(table, I), says = if (length(says)) I(says), n = n, deviance = deviance, each_finish = each_finish))
}

# Clusters.
set.seed(1); n <- 400
d <- data.frame(firm = sample(24, n, TRUE), year = sample(2001:2012, n, TRUE), trade = sample(letters[1:5], n, TRUE), site = sample(4, n, TRUE), w = round(runif(n, .5, 3), 1))
d$x <- round(rnorm(24)[d$firm] + rnorm(n), 2); d$z <- round(rnorm(n), 2); d$y <- round(rnorm(24)[d$firm] + rnorm(12)[d$year - 2000] + rnorm(n), 2)
d$k <- rpois(n, exp(.3 * d$x + .3 * sin(d$year))); d$t <- ceiling(rexp(n, exp(.4 * d$x) / 30)); d$died <- rbinom(n, 1, .7); d <- put(d, "firms.csv")
m <- feols(y ~ x, d, cluster = ~ firm + year)
record("two ways", fit("firms.csv", "y ~ x", "--cluster", "firm + year"), of(m, df = 11), each_finish = TRUE)
record("two ways by two flags", fit("firms.csv", "y ~ x", "--cluster", "firm", "--cluster", "year"), of(m, df = 11))
record("two ways by two terms", fit("firms.csv", "y ~ x + cluster(firm) + cluster(year)"), of(m, df = 11))
record("a sum", fit("firms.csv", "y ~ x", "--cluster", "I(firm + year)"), of(feols(y ~ x, transform(d, s = firm + year), cluster = ~s)))
for (way in c("firm^year", "firm:year", "10000 * firm + year")) record(way, fit("firms.csv", "y ~ x", "--cluster", way), of(feols(y ~ x, d, cluster = ~ firm^year)))
record("three ways, Poisson", fit("firms.csv", "k ~ x", "--family", "poisson", "--weights", "w", "--cluster", "~ firm + year + trade"),
       of(fepois(k ~ x, d, weights = ~w, cluster = ~ firm + year + trade, glm.tol = 1e-12), df = Inf))
m <- suppressWarnings(feols(y ~ x + z + trade, d, cluster = ~ trade + site)); stopifnot(min(eigen(suppressWarnings(vcov(m, ~ trade + site, vcov_fix = FALSE)))$values) < 0)
record("a repaired covariance", fit("firms.csv", "y ~ x + z + trade", "--cluster", "trade + site"), of(m), says = "eigenvalues")
m <- lm(y ~ x, d)
record("hc1", fit("firms.csv", "y ~ x", "--se", "hc1"), of(m, vcovHC(m, "HC1"), df = n - 2), each_finish = TRUE)
table <- of(lm(y ~ trade, d), df = 1); table$std.error <- table$p.value <- NA
record("a sandwich that is zero", fit("firms.csv", "y ~ trade", "--cluster", "trade"), table, says = "zero by construction")
m <- glm(I(ifelse(site < 3, 8064, 100 * t)) ~ factor(site), poisson, d, control = tight); table <- of(m, sandwich(m)); table$std.error[1:2] <- NA
record("levels with no residuals", fit("firms.csv", "ifelse(site < 3, 8064, 100 * t) ~ factor(site)", "--family", "poisson", "--se", "robust"), table[-2, ], says = "(Intercept), factor(site)2.")
for (treated in c("I(firm == 3)", "I(firm != 3)", "I(1 + (firm == 3))")) {
  m <- lm(reformulate(c("x", treated), "y"), d); table <- of(m, vcovCL(m, ~firm, type = "HC1"), df = 23)[-1, ]; table$p.value[2] <- NA
  record(treated, fit("firms.csv", paste("y ~ x +", treated), "--cluster", "firm"), table, says = "single cluster")
}
m <- lm(y ~ x + I(firm < 4), d)
record("three treated clusters", fit("firms.csv", "y ~ x + I(firm < 4)", "--cluster", "firm"), of(m, vcovCL(m, ~firm, type = "HC1"), df = c(23, 23, 2)), says = "4 clusters or fewer")

# Cox.
record("Cox clusters", fit("firms.csv", "Surv(t, died) ~ x + cluster(firm)"), of(coxph(Surv(t, died) ~ x + cluster(firm), d), df = Inf))
by <- function(id) vcov(coxph(Surv(t, died) ~ x, d, cluster = id))
record("Cox in two ways", fit("firms.csv", "Surv(t, died) ~ x", "--cluster", "firm + year"), of(coxph(Surv(t, died) ~ x, d), by(d$firm) + by(d$year) - by(paste(d$firm, d$year))))
record("Cox with fractional weights", fit("firms.csv", "Surv(t, died) ~ x + z", "--weights", "w"), of(coxph(Surv(t, died) ~ x + z, d, weights = w)), says = "robust", each_finish = TRUE)
record("Cox with whole weights", fit("firms.csv", "Surv(t, died) ~ x + z", "--weights", "site"), of(coxph(Surv(t, died) ~ x + z, d, weights = site)))
record("Cox with a wild covariate", fit("firms.csv", "Surv(t, died) ~ z + I(x + 1e8 * (t == max(t)))"), of(coxph(Surv(t, died) ~ z + I(x + 1e8 * (t == max(t))), d, iter.max = 200, eps = 1e-13, toler.chol = 1e-20), only = "z"))

# Scale.
new <- put(data.frame(year = c(2001, 2007, 2012)), "years.csv"); m <- glm(k ~ poly(year, 3), poisson, d, control = tight); p <- predict(m, new, se.fit = TRUE)
record("raw powers", list(fit("firms.csv", "k ~ poly(year, 3, raw = TRUE)", "--family", "poisson"), c("predict", "m.json", "years.csv", "--scale", "link", "--se")),
       data.frame(prediction = p$fit, std.error = p$se.fit))
record("a Wald test of raw powers", list(fit("firms.csv", "k ~ poly(year, 3, raw = TRUE)", "--family", "poisson"), c("summary", "m.json", "--wald", "--csv")),
       data.frame(term = "poly(year, 3, raw = TRUE)", statistic = drop(coef(m)[-1] %*% solve(vcov(m)[-1, -1], coef(m)[-1]))))
record("raw powers without a matrix", fit("firms.csv", "y ~ x + year + I(year^2)"), of(lm(y ~ x + year + I(year^2), d)), each_finish = TRUE)
for (size in c("1e-14", "1e14")) {
  weighted <- function(name, formula, m, ...) record(paste(name, "with weights near", size), fit("firms.csv", formula, "--weights", paste("w *", size), ...), of(m, NULL), each_finish = TRUE)
  weighted("probit", "died ~ x + z", glm(died ~ x + z, quasibinomial("probit"), d, weights = w, control = tight), "--family", "binomial", "--link", "probit")
  weighted("Poisson", "k ~ x + z", glm(k ~ x + z, poisson, d, weights = w, control = tight), "--family", "poisson")
  weighted("gamma", "t ~ x + z", glm(t ~ x + z, Gamma("log"), d, weights = w, control = tight), "--family", "gamma", "--link", "log")
  weighted("negative binomial", "t ~ x + z", MASS::glm.nb(t ~ x + z, d, weights = w, control = glm.control(1e-12, 200)), "--family", "negbin")
  weighted("Huber", "y ~ x + z", MASS::rlm(y ~ x + z, d, weights = w, acc = 1e-12, maxit = 500), "--family", "huber")
  weighted("Cox", "Surv(t, died) ~ x + z", coxph(Surv(t, died) ~ x + z, d, weights = w), "--ties", "efron")
}
m <- glm(died ~ x, binomial, d, control = tight)
record("a penalised column of ones", fit("firms.csv", "died ~ 0 + x + I(0 * x + 1)", "--family", "binomial", "--lambda", "1e-9", "--alpha", "0"),
       table_of(setNames(coef(m)[2:1], c("x", "I(0 * x + 1)"))), each_finish = TRUE)
# The two rows of level c are both clipped, so they say nothing of the others.
h <- put(data.frame(g = rep(c("a", "b", "c"), c(4, 4, 2)), y = c(1, 1.4, 2, 2.4, 3, 3.5, 4, 4.5, -20, 20)), "clipped.csv")
record("a level that is all clipped", fit("clipped.csv", "y ~ g", "--family", "huber"), of(m <- lm(y ~ g, droplevels(h[1:8, ])), sandwich(m)), says = "fits equally well: gc.")

# Starts, boundaries and peaks.
set.seed(2); n <- 300
d <- data.frame(g = sample(c("a", "b", "c"), n, TRUE), x = round(runif(n, 1, 5), 2), t = rbinom(n, 1, .5)); d$cost <- ceiling(rgamma(n, 2, 2 / exp(2 + .5 * d$x)))
d$ill <- rbinom(n, 1, .4 + .2 * d$t); d$g[1:4] <- "z"; d$ill[1:4] <- 1; d$k <- rpois(n, pmax(d$x - 2, 0)); d <- put(d, "edges.csv")
for (seed in 1:4) record(paste("gamma from seed", seed), fit("edges.csv", "cost ~ x", "--family", "gamma", "--seed", seed),
                         of(glm(cost ~ x, Gamma, d, start = c(.02, 0), control = tight)), each_finish = TRUE)
for (pair in list(c("gaussian", "sqrt"), c("gaussian", "inverse"), c("gamma", "identity"), c("poisson", "sqrt"), c("inverse-gaussian", "1/mu^2"))) {
  family <- get(switch(pair[1], gamma = "Gamma", "inverse-gaussian" = "inverse.gaussian", pair[1]))(pair[2])
  record(paste("no intercept,", pair[1], pair[2]), fit("edges.csv", "cost ~ 0 + g + t", "--family", pair[1], "--link", pair[2]),
         of(suppressWarnings(glm(cost ~ 0 + g + t, family, d, start = c(rep(family$linkfun(mean(d$cost)), 4), 0), control = tight))), each_finish = TRUE)
}
# On the boundary, z's risk under treatment is 1, and the Poisson mean at the least x is 0. Those fits are unconstrained in what is left.
m <- glm(ill ~ 0 + I(1 * (g != "z")) + I(1 * (g == "b")) + I(1 * (g == "c")) + I(t - (g == "z")), binomial("log"), d[!(d$g == "z" & d$t == 1), ], start = c(-1, 0, 0, .1), control = tight)
record("log-binomial", fit("edges.csv", "ill ~ g + t", "--family", "binomial", "--link", "log"), table_of(c(t = coef(m)[[4]], gb = coef(m)[[2]])), says = "boundary", deviance = deviance(m), each_finish = TRUE)
slope <- sum(d$k) / sum(d$x - min(d$x))
record("identity Poisson", fit("edges.csv", "k ~ x", "--family", "poisson", "--link", "identity"), table_of(c("(Intercept)" = -slope * min(d$x), x = slope)), says = "boundary", each_finish = TRUE)
d <- rbind(put(data.frame(y = c(3, 29, 20, 7, 24, 9), x = c(0, 2, 2, 3, 4, 4)), "peak-old.csv"), put(data.frame(y = 692, x = 101), "peak-new.csv"))
night <- function(old, new, formula, ..., refit = NULL) list(c("ingest", old, "-o", "s.bf"), fit("s.bf", formula, ...), c("ingest", new, "-o", "s.bf", "--append"), c("refit", "m.json", "s.bf", refit))
m <- glm(y ~ x, gaussian("inverse"), d, control = tight)
record("a refit with two peaks", night("peak-old.csv", "peak-new.csv", "y ~ x", "--link", "inverse"), of(m), deviance = deviance(m), each_finish = TRUE)

# Separation. Levels a and e have no claims, nor has the cell of b and u.
set.seed(3); n <- 400
d <- data.frame(g = sample(letters[1:5], n, TRUE), h = sample(c("u", "v"), n, TRUE), x = round(rnorm(n), 2), age = sample(0:79, n, TRUE), time = ceiling(rexp(n) * 50))
d$claims <- rpois(n, exp(.3 * d$x)) * !(d$g %in% c("a", "e") | d$g == "b" & d$h == "u"); d$old <- rbinom(n, 1, plogis(d$x + (d$age - 55) / 10)) * (d$age > 40)
d$x2 <- d$x + (d$claims == 0) * (d$age < 10); d <- put(d, "claims.csv"); kept <- droplevels(d[!d$g %in% c("a", "e"), ])
none <- function(table, ...) rbind(table, data.frame(term = c(...), estimate = NA, std.error = NA))
dropped <- function(name, formula, table, ..., n = NULL) record(name, fit("claims.csv", formula, ..., "--separated", "drop"), table, says = "No finite estimate", n = n, each_finish = TRUE)
dropped("levels and a baseline", "claims ~ x + g", none(of(glm(claims ~ x + g, poisson, kept, control = tight)), "ga", "ge"), "--family", "poisson", n = nrow(kept))
dropped("levels, binomial", "claims > 0 ~ x + g", none(of(glm(claims > 0 ~ x + g, binomial, kept, control = tight)), "ga", "ge"), "--family", "binomial", n = nrow(kept))
dropped("levels, Cox", "Surv(time, claims > 0) ~ x + g", none(of(coxph(Surv(time, claims > 0) ~ x + g, kept)), "ga", "ge"), n = nrow(kept))
m <- glm(claims ~ x + g, quasipoisson, kept, control = tight)
dropped("levels, clustered", "claims ~ x + g", of(m, vcovCL(m, ~age, type = "HC1")), "--family", "quasipoisson", "--cluster", "age")
cells <- droplevels(kept[!(kept$g == "b" & kept$h == "u"), ])
dropped("the cell of two baselines", "claims ~ x + g * h", none(of(glm(claims ~ x + interaction(g, h, drop = TRUE), poisson, cells, control = tight), only = "x"), "(Intercept)", "gc", "hv"), "--family", "poisson", n = nrow(cells))
rest <- d[d$x2 == d$x, ]
dropped("a combination", "claims ~ x + x2 + age + I(2 * age)", none(of(glm(claims ~ x + age, poisson, rest, control = tight), only = c("(Intercept)", "age")), "x", "x2"), "--family", "poisson", n = nrow(rest))
rest <- d[d$age >= 30, ]
dropped("a spline", "old ~ x + bs(age, knots = 30, degree = 1)", none(of(glm(old ~ x + age, binomial, rest, control = tight), only = "x"), "(Intercept)"), "--family", "binomial", n = nrow(rest))
dropped("events that all come first", "Surv(time, claims > 0) ~ x + I(time < 10)", none(of(coxph(Surv(time, claims > 0) ~ x + strata(time < 10), d)), "I(time < 10)TRUE"))
new <- put(data.frame(g = c("a", "c", "e"), x = 0), "levels.csv")
record("predictions for dropped levels", list(fit("claims.csv", "claims ~ x + g", "--family", "poisson", "--separated", "drop"), c("predict", "m.json", "levels.csv")),
       data.frame(prediction = c(0, predict(m, new[2, ], type = "response"), 0)), says = "not estimable")
night_rows <- put(transform(d[1:6, ], g = c("e", "e", "e", "f", "f", "c"), claims = c(1, 0, 2, 0, 0, 1)), "claims-new.csv"); both <- rbind(d, night_rows); both <- droplevels(both[!both$g %in% c("a", "f"), ])
record("a night that gives one level a claim and brings another", night("claims.csv", "claims-new.csv", "claims ~ x + g", "--family", "poisson", "--separated", "drop"),
       none(of(glm(claims ~ x + g, poisson, both, control = tight)), "ga", "gf"), n = nrow(both), each_finish = TRUE)

writeLines(c("{", paste0(sprintf("%s:%s", sapply(names(cases), toJSON, auto_unbox = TRUE), sapply(cases, toJSON, auto_unbox = TRUE, digits = I(10), na = "null")), collapse = ",\n"), "}"), "answers.json")
