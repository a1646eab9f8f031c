# Writes a simulated table, rows to predict, and answers.json with mgcv's or lme4's answer to each model.
# Run it in this folder. It needs jsonlite, mgcv and lme4.
suppressMessages({library(jsonlite); library(splines); library(mgcv); library(lme4)})
set.seed(17); n <- 600
d <- data.frame(x = round(runif(n), 3), z = round(rnorm(n), 2), u = round(rexp(n), 2), hour = round(runif(n, 0, 24), 1), v = round(runif(n, 0.5, 2), 1), w = sample(4, n, TRUE),
                f = sample(c("a", "b", "c"), n, TRUE), g = sprintf("g%02d", sample(20, n, TRUE)), id = sample(6, n, TRUE), pupil = sprintf("p%03d", sample(450, n, TRUE)))
effect <- function(by, sd) rnorm(nlevels(factor(by)), 0, sd)[factor(by)]
eta <- with(d, sin(5 * x) * match(f, letters) / 2 + 0.4 * z * x + 0.3 * sin(2 * z) + 0.4 * cos(pi * hour / 12) + 0.4 * sqrt(u) - 0.5 +
              effect(g, 0.4) + effect(g, 0.3) * z + effect(id, 0.4) + effect(paste(g, id), 0.3))
d$y <- round(eta + effect(d$pupil, 0.5) + rnorm(n, 0, 0.6), 2); d$k <- rpois(n, d$v * exp(eta)); d$s <- rbinom(n, d$w, plogis(eta))
d$many <- rnbinom(n, mu = exp(1 + eta), size = 2); d$cost <- round(rgamma(n, 5, 5 / exp(eta / 2)), 3)
d$z[sample(n, 10)] <- NA; d$x[which(is.na(d$z))[1]] <- 3 # in a row that is left out, so it must move no knot
write.csv(d, "data.csv", row.names = FALSE, quote = FALSE); d <- read.csv("data.csv", stringsAsFactors = TRUE)
new <- na.omit(d)[1:12, ]; new$x[1:2] <- c(-0.2, 1.3); new$hour[3:4] <- c(-2, 30); new$u[5] <- 9; new$z[6] <- 4
write.csv(new, "new.csv", row.names = FALSE, quote = FALSE)

answers <- list()
keep <- function(...) answers[[length(answers) + 1]] <<- lapply(Filter(Negate(is.null), list(...)), function(x) if (inherits(x, "scalar")) x else unname(c(x)))
families <- list(gaussian = gaussian(), poisson = poisson(), quasipoisson = quasipoisson(), binomial = binomial(), "binomial probit" = binomial("probit"),
                 "gamma log" = Gamma("log"), gamma = Gamma(), negbin = nb())
smoothed <- function(formula, family = "gaussian", weights = "", coefficients = FALSE) {
  rows <- d[complete.cases(d[all.vars(as.formula(formula))]), ]; rows$prior <- if (weights == "") 1 else rows[[weights]]
  m <- bam(as.formula(formula), families[[family]], rows, weights = prior, chunk.size = n, control = gam.control(epsilon = 1e-11))
  predicted <- predict(m, new, se.fit = TRUE); tests <- summary(m)$s.table
  if (coefficients) own <- gam(as.formula(formula), data = rows, method = "REML") # bam centres in other coordinates
  # A gamma's AIC takes its dispersion from the deviance, as glm's does and bam's does not.
  aic <- if (startsWith(family, "gamma")) Gamma()$aic(m$y, 1, fitted(m), rows$prior, deviance(m)) + 2 * sum(m$edf2) else AIC(m)
  keep(formula = unbox(formula), family = unbox(family), weights = unbox(weights), n = unbox(nobs(m)), names = names(coef(m)), predictions = predicted$fit,
       errors = predicted$se.fit, edf = tests[, 1], ref_df = tests[, 2], p = tests[, 4], sp = if (length(m$sp) == length(m$full.sp) || is.null(m$full.sp)) m$sp else m$full.sp,
       aic = if (family != "quasipoisson") unbox(aic), coefficients = if (coefficients) coef(own))
}
mixed <- function(formula, weights = "") {
  rows <- d; rows$prior <- if (weights == "") 1 else rows[[weights]]
  m <- lmer(as.formula(formula), rows, weights = prior, control = lmerControl(optCtrl = list(xtol_abs = 1e-11, ftol_abs = 1e-13)))
  keep(formula = unbox(formula), family = unbox("gaussian"), weights = unbox(weights), n = unbox(nobs(m)), names = names(fixef(m)), predictions = predict(m, new),
       coefficients = fixef(m), coefficient_errors = coef(summary(m))[, 2], variances = sort(as.data.frame(VarCorr(m))$vcov), aic = unbox(AIC(m)))
}
smoothed("y ~ s(x) + z")
smoothed('y ~ s(x, bs = "cr", k = 12) + s(hour, bs = "cc") + s(z, bs = "ps")', coefficients = TRUE)
smoothed('y ~ te(x, z, k = c(5, 4)) + ti(hour, bs = "cc") + s(g, bs = "re")', coefficients = TRUE)
smoothed("y ~ s(x, z, k = 20) + s(log(u + 0.1))", weights = "w")
smoothed('y ~ ti(x) + ti(z, bs = "ps") + ti(x, z, bs = c("tp", "ps"), k = c(4, 6), sp = c(1, 2))')
smoothed('y ~ s(x, fx = TRUE, k = 6) + s(z, sp = 0.1) + te(u, hour, bs = c("tp", "cc"), sp = c(2, -1)) + s(g, z, bs = "re", sp = 1.5)')
smoothed('y ~ 0 + f + s(x, by = f) + s(hour, by = v, bs = "cr")')
smoothed('y ~ s(x, by = g, bs = "cr", k = 25, sp = 300) + g + z')
smoothed('k ~ s(x) + s(hour, bs = "cc") + offset(log(v))', "poisson")
smoothed('k ~ te(x, z, hour, k = c(4, 3, 4), bs = c("cr", "cr", "cc"))', "quasipoisson", "w")
smoothed('cbind(s, w - s) ~ s(x, bs = "ps") + s(g, bs = "re") + s(g, z, bs = "re")', "binomial")
smoothed('I(s > 0) ~ s(x, bs = "cr") + w', "binomial probit")
smoothed('cost ~ s(x) + s(hour, bs = "cc", k = 6)', "gamma log")
smoothed('cost ~ s(x, bs = "cr") + f', "gamma")
smoothed('many ~ s(x) + s(g, bs = "re") + offset(log(v))', "negbin")
mixed("y ~ x + (1 | g)")
mixed("y ~ ns(x, df = 3) + z + (z || g) + (1 | id)", "w")
mixed("y ~ f + (1 | g/id)")
mixed("y ~ x + offset(v) + (1 | pupil) + (1 | g:id) + (0 + z | g)")
writeLines(c("[", paste0(sapply(answers, toJSON, digits = I(7)), c(rep(",", length(answers) - 1), "")), "]"), "answers.json")
