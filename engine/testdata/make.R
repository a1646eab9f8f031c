# Writes answers.json: simulated columns, and R's fit of each model on them.
# Run from this folder: Rscript make.R
suppressMessages({
  library(jsonlite); library(MASS); library(survival); library(sandwich); library(glmnet); library(statmod)
})
set.seed(11)
n <- 240
d <- data.frame(a = round(runif(n), 2), b = round(rnorm(n), 2), c = rbinom(n, 1, 0.4),
                w = sample(1:3, n, TRUE), off = round(runif(n, 0, 0.3), 2), id = sample(30, n, TRUE))
mean <- 3 + 2 * d$a + 0.3 * d$b - 0.5 * d$c
d$real <- round(mean + rnorm(n, sd = 0.5), 2)
d$wild <- round(mean + rt(n, 1.5), 2)
d$positive <- round(rgamma(n, 8, 8 / mean), 2)
d$count <- rnbinom(n, mu = mean, size = 3)
d$claim <- d$positive * (d$count > 2)
d$event <- rbinom(n, 1, mean / 11)
d$time <- ceiling(rexp(n, exp(d$a - d$c)) * 8)
d$stamp <- 1.7e9 + sample(3600, n)
d$sum <- d$a + d$b
for (k in 1:15) d[[paste0("t", k)]] <- (2 + 20 * d$a)^k

cases <- list()
record <- function(name, outcome, columns, estimate, errors = NULL, ...) {
  cases[[length(cases) + 1]] <<- Filter(Negate(is.null), list(
    name = name, outcome = outcome, columns = I(columns),
    estimate = I(unname(estimate)), errors = if (!is.null(errors)) I(unname(errors[names(estimate)])), ...))
}
errors_of <- function(covariance) sqrt(diag(covariance))
abc <- c("a", "b", "c")
tight <- glm.control(1e-14, 200)

record_glm <- function(name, family, outcome, r_family, power = NULL) {
  fit <- glm(reformulate(c(abc, "offset(off/100)"), outcome), r_family, d, weights = w, control = tight,
             start = c(r_family$linkfun(mean(d[[outcome]])), 0, 0, 0))
  record(name, outcome, abc, coef(fit), errors_of(vcov(fit)), weighted = TRUE, offset = TRUE,
         options = list(family = Filter(Negate(is.null), list(name = family, link = if (is.null(power)) r_family$link, power = power))),
         deviance = deviance(fit), null = fit$null.deviance, aic = if (is.finite(fit$aic)) fit$aic)
}
pairs <- list(
  list("gaussian", "real", gaussian, c("identity", "log", "inverse")),
  list("binomial", "event", binomial, c("logit", "probit", "cloglog", "log", "identity")),
  list("quasibinomial", "event", quasibinomial, "logit"),
  list("poisson", "count", poisson, c("log", "identity", "sqrt")),
  list("quasipoisson", "count", quasipoisson, "log"),
  list("gamma", "positive", Gamma, c("inverse", "log", "identity")),
  list("inverse-gaussian", "positive", inverse.gaussian, c("1/mu^2", "inverse", "log", "identity")))
for (pair in pairs) for (link in pair[[4]]) {
  record_glm(paste(pair[[1]], link), pair[[1]], pair[[2]], do.call(pair[[3]], list(link = link)))
}
record_glm("tweedie", "tweedie", "claim", tweedie(1.4, 0), 1.4)

for (link in c("log", "sqrt", "identity")) {
  fit <- do.call(glm.nb, list(count ~ a + b + c, d, control = glm.control(1e-12, 200), link = link))
  record(paste("negbin", link), "count", abc, coef(fit), errors_of(vcov(fit)), shape = fit$theta,
         options = list(family = list(name = "negbin", link = link)), deviance = deviance(fit), null = fit$null.deviance, aic = fit$aic)
}

# This likelihood has a pole wherever a row's linear predictor is 0, and a peak between any two.
d$steep <- signif(exp(3 * d$b + rnorm(n, sd = 0.2)), 6)
fit <- glm(steep ~ a + b + c, gaussian("inverse"), d, control = tight)
record("several peaks", "steep", abc, coef(fit), errors_of(vcov(fit)), newton_only = TRUE,
       options = list(family = list(name = "gaussian", link = "inverse")))

fit <- glm(count ~ a + b + c, poisson, d, control = tight)
counts <- list(name = "poisson")
record("robust", "count", abc, coef(fit), errors_of(vcovHC(fit, "HC0")), options = list(family = counts, se = "robust"))
record("clustered", "count", abc, coef(fit), errors_of(vcovCL(fit, d$id, "HC1")), options = list(family = counts, clustered = TRUE))

fit <- rlm(wild ~ a + b + c, d, acc = 1e-13, maxit = 500)
record("huber", "wild", abc, coef(fit), setNames(errors_of(sandwich(fit)), names(coef(fit))), scale = fit$s, options = list(family = list(name = "huber")))
fit <- rlm(wild ~ a + b + c, d, weights = w, acc = 1e-13, maxit = 500)
record("huber weighted", "wild", abc, coef(fit), scale = fit$s, weighted = TRUE, options = list(family = list(name = "huber")))

for (ties in c("efron", "breslow")) {
  fit <- coxph(Surv(time, event) ~ a + b + c, d, ties = ties, eps = 1e-11)
  record(paste("cox", ties), "time", abc, coef(fit), errors_of(vcov(fit)), options = list(family = list(name = "cox"), ties = ties),
         deviance = -2 * fit$loglik[2], null = -2 * fit$loglik[1], aic = AIC(fit))
}
fit <- coxph(Surv(time, event) ~ a + stamp, d, robust = TRUE, eps = 1e-11)
record("cox robust on a timestamp", "time", c("a", "stamp"), coef(fit), errors_of(vcov(fit)), options = list(family = list(name = "cox"), se = "robust"))

awkward <- list(aliased = c("a", "b", "sum", "c"), timestamp = c("stamp", "a"), `raw powers` = paste0("t", 1:9),
                `raw powers, some aliased` = paste0("t", 1:15))
for (name in names(awkward)) {
  fit <- lm(reformulate(awkward[[name]], "real"), d)
  record(name, "real", awkward[[name]], coef(fit), errors_of(vcov(fit)), deviance = deviance(fit), newton_only = startsWith(name, "raw"))
}

for (family in c("binomial", "poisson", "cox")) for (alpha in c(0, 0.5, 1)) for (raw in c(FALSE, TRUE)) {
  outcome <- c(binomial = "event", poisson = "count", cox = "time")[[family]]
  y <- if (family == "cox") Surv(d$time, d$event) else d[[outcome]]
  fit <- glmnet(as.matrix(d[c(abc, "id")]), y, family, alpha = alpha, lambda = 0.03 * c(4, 2, 1), standardize = !raw, thresh = 1e-18, maxit = 1e7)
  record(paste("penalised", family, alpha, raw), outcome, c(abc, "id"), coef(fit)[, 3], options = c(
    list(family = list(name = family), penalty = list(lambda = I(0.03), alpha = alpha, raw = raw)),
    if (family == "cox") list(ties = "breslow")))
}

line <- function(x) toJSON(x, auto_unbox = TRUE, digits = I(15), na = "null")
writeLines(c('{"columns":', line(as.list(d[!grepl("^t[0-9]+$", names(d))])), ',"cases":[',
             paste(sapply(cases, line), collapse = ",\n"), "]}"), "answers.json")
