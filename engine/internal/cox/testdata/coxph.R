# Writes coxph.json: survival::coxph's values at a fixed theta on small simulated data.
# Run it in this directory with Rscript coxph.R.
library(survival)
set.seed(1)
n <- 40
d <- data.frame(
  a = round(rnorm(n), 2), b = rbinom(n, 1, 0.4), c = round(runif(n, 18000, 18010)),
  entry = sample(0:5, n, TRUE), event = rbinom(n, 1, 0.7), stratum = sample(1:3, n, TRUE),
  weight = round(runif(n, 0.2, 3), 1), offset = round(rnorm(n, 2), 1))
d$stop <- d$entry + sample(1:4, n, TRUE)
theta <- c(0.4, -0.7, 0.1)
cases <- expand.grid(breslow = c(FALSE, TRUE), intervals = c(FALSE, TRUE), extras = c(FALSE, TRUE))
values <- lapply(seq_len(nrow(cases)), function(k) with(cases[k, ], {
  formula <- as.formula(paste(
    if (intervals) "Surv(entry, stop, event)" else "Surv(stop, event)", "~ a + b + c",
    if (extras) "+ strata(stratum) + offset(offset)"))
  d$w <- if (extras) d$weight else 1
  fit <- coxph(formula, d, weights = w, ties = if (breslow) "breslow" else "efron",
    init = theta, iter.max = 0, robust = FALSE, x = TRUE)
  list(breslow = breslow, intervals = intervals, extras = extras, logLik = fit$loglik[1],
    information = c(solve(fit$var)), residuals = c(t(resid(fit, "score", weighted = TRUE))),
    martingale = unname(resid(fit, "martingale")))
}))
jsonlite::write_json(c(d, list(theta = theta, cases = values)), "coxph.json", auto_unbox = TRUE, digits = I(13))
