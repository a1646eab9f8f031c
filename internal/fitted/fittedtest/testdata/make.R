# Writes data.csv, which is simulated, and answers.json: R's fit of each model to it.
# Run from this folder: Rscript make.R
suppressMessages({library(jsonlite); library(splines); library(survival)})
set.seed(5)
n <- 90
d <- data.frame(x = round(runif(n, 1, 9), 2), g = sample(c("a", "b", "c"), n, TRUE), t = round(runif(n, 0.5, 2), 2))
eta <- 0.2 * d$x - 0.5 * (d$g == "b")
d$real <- round(eta + rnorm(n), 2)
d$count <- rpois(n, d$t * exp(eta))
d$size <- round(rgamma(n, 6, 6 * (0.2 + eta / 4 + 0.2)), 2)
d$time <- round(rexp(n, exp(eta)) + 0.001, 3)
d$event <- rbinom(n, 1, 0.7)
d$twice <- 2 * d$x
write.csv(d, "data.csv", row.names = FALSE, quote = FALSE)
first <- d[1:4, ]

# bigfit centres every column, where coxph leaves those of a factor at zero.
centred <- function(m) {
  X <- scale(model.matrix(m), scale = FALSE)[1:4, ]
  list(fit = drop(X %*% coef(m)), se.fit = sqrt(rowSums(X %*% vcov(m) * X)))
}
record <- function(formula, family, m) {
  cox <- inherits(m, "coxph")
  b <- coef(m); V <- vcov(m); se <- sqrt(diag(V))
  df <- if (family %in% c("gaussian", "gamma")) df.residual(m) else Inf
  term <- if (cox) rep(seq_along(m$assign), lengths(m$assign)) else attr(model.matrix(m), "assign")
  wald <- t(sapply(unique(term), function(k) {
    j <- which(term == k & !is.na(b))
    if (!length(j)) return(c(0, NA, NA))
    w <- drop(b[j] %*% solve(V[j, j, drop = FALSE], b[j]))
    c(length(j), if (is.finite(df)) w / length(j) else w, pf(w / length(j), length(j), df, lower.tail = FALSE))
  }))
  link <- suppressWarnings(if (cox) centred(m) else predict(m, first, se.fit = TRUE))
  inverse <- if (cox) exp else if (family == "gaussian") identity else m$family$linkinv
  response <- if (cox) list(fit = exp(link$fit), se.fit = exp(link$fit) * link$se.fit) else suppressWarnings(predict(m, first, type = "response", se.fit = TRUE))
  reach <- qt(0.95, df) * link$se.fit
  ends <- cbind(inverse(link$fit - reach), inverse(link$fit + reach))
  list(formula = formula, family = family, names = names(b),
       table = unname(cbind(b, se, b / se, 2 * pt(-abs(b / se), df), b - qt(0.95, df) * se, b + qt(0.95, df) * se)),
       wald = unname(wald),
       link = unname(cbind(link$fit, link$se.fit, link$fit - reach, link$fit + reach)),
       response = unname(cbind(response$fit, response$se.fit, apply(ends, 1, min), apply(ends, 1, max))),
       outcome = if (family == "gaussian") unname(suppressWarnings(predict(m, first, interval = "prediction", level = 0.9))),
       r_squared = if (family == "gaussian") unlist(summary(m)[c("r.squared", "adj.r.squared")], use.names = FALSE))
}
tight <- glm.control(1e-14, 100)
fit <- function(formula, family) record(formula, family, switch(family,
  gaussian = lm(as.formula(formula), d),
  poisson = glm(as.formula(formula), poisson, d, control = tight),
  gamma = glm(as.formula(formula), Gamma, d, control = tight),
  cox = coxph(as.formula(formula), d)))
write_json(list(
  fit("real ~ x + twice + g", "gaussian"),
  fit("count ~ ns(x, df = 2) + g + offset(log(t))", "poisson"),
  fit("size ~ x + g", "gamma"),
  fit("Surv(time, event) ~ x + g", "cox")
), "answers.json", auto_unbox = TRUE, digits = 10, na = "null", null = "null")
