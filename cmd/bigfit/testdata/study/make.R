# Writes a simulated study, and answers.json with R's answer to each case. Run it in this folder.
# It needs jsonlite, dlnm, tsModel, sandwich, survival, metafor and mixmeta.
suppressMessages(for (name in c("jsonlite", "splines", "dlnm", "tsModel", "sandwich", "survival", "mixmeta", "metafor")) library(name, character.only = TRUE))
set.seed(18); days <- 200; tight <- glm.control(1e-12, 100)
grid <- expand.grid(day = seq_len(days), town = letters[1:6], stringsAsFactors = FALSE); n <- nrow(grid); k <- match(grid$town, letters)
grid$date <- as.Date("2021-01-01") + grid$day; grid$dow <- paste0("d", grid$day %% 7); grid$month <- grid$day %/% 28
grid$temp <- round(8 + k + 9 * sin(grid$day / 32) + c(arima.sim(list(ar = 0.6), n, sd = 2.5)), 1); grid$pm <- round(rgamma(n, 5, 0.2), 1)
slope <- rnorm(6, 0.006, 0.004)[k]; bend <- rnorm(6, 0.001, 0.0006)[k]
grid$death <- rpois(n, exp(2.5 + k / 5 + slope * (grid$pm + c(25, head(grid$pm, -1))) / 2 + bend * (grid$temp - 12)^2 + c(arima.sim(list(ar = 0.7), n, sd = 0.04))))
grid$high <- as.integer(grid$death > ave(grid$death, grid$town, FUN = function(x) quantile(x, 0.7)))
grid$pm[sample(n, 15)] <- NA
# The file is shuffled and has gaps, but not in town a. In R a gap must be a row of NA.
gaps <- days + sample(n - days, 20); write.csv(grid[sample(setdiff(seq_len(n), gaps)), ], "study.csv", row.names = FALSE, quote = FALSE)
grid[gaps, c("day", "temp", "pm", "death", "high")] <- NA; file <- read.csv("study.csv"); first <- grid[grid$town == "a", ]; write.csv(first, "first.csv", row.names = FALSE, quote = FALSE)

cases <- list()
record <- function(data, formula, flags, last, estimate, std.error = NULL, n = NULL, term = NULL) {
  table <- if (is.null(std.error)) list(prediction = estimate) else list(term = term, estimate = estimate, std.error = std.error)
  cases[[paste(c(formula, flags, last[-2]), collapse = " ")]] <<- c(list(run = list(c("fit", data, formula, flags, "-o", "m.json"), last),
    table = lapply(Filter(length, table), function(column) I(unname(c(column))))), if (!is.null(n)) list(n = n))
}
summarise <- c("summary", "m.json", "--csv", "--raw"); timed <- c("--family", "quasipoisson", "--time", "date")
effect <- function(variable, at, reference, ...) c("effect", "m.json", variable, "--at", paste(at, collapse = ","), "--reference", reference, ...)
coefficients <- function(data, formula, flags, m, V = vcov(m), n = nobs(m)) {
  terms <- names(coef(m)); record(data, formula, flags, summarise, coef(m), sqrt(diag(V)), n, terms)
}
fit <- function(formula, rows = grid, family = quasipoisson) glm(as.formula(formula), family, rows, control = tight, na.action = na.exclude)

for (formula in c("death ~ Lag(pm, 0:2, town) + Lag(temp, c(-1, 3), town) + town", "death ~ runMean(pm, 0:1, town) * town + harmonic(day, 2, 7 * 4)",
                  "death ~ ns(runMean(Lag(temp, 1, town), 0:3, town), knots = 12, Boundary.knots = c(0, 25)) + I(pm - Lag(pm, 1, town)) + factor(Lag(temp > 15, 1, town))"))
  coefficients("study.csv", formula, timed, fit(formula))
formula <- "death ~ Lag(pm, 1:2) + runMean(temp, 0:2)"; coefficients("study.csv", formula, c("--family", "quasipoisson"), fit(formula, file))
formula <- "death ~ Lag(pm, 0:2) + temp"; record("first.csv", formula, timed, c("predict", "m.json", "first.csv"), fitted(fit(formula, first))[1:40])

crossed <- function(variable, settings, at, reference, lag, subset = NULL) {
  call <- sprintf("crossbasis(%s, %s, group = town)", variable, settings); grid$cb <- cb <- eval(str2lang(call), grid)
  m <- fit("death ~ cb + town", grid[if (is.null(subset)) TRUE else eval(str2lang(subset), grid), ]); own <- grep("^cb", names(coef(m)))
  p <- crosspred(cb, coef = coef(m)[own], vcov = vcov(m)[own, own, drop = FALSE], at = at, cen = reference, model.link = "log")
  formula <- paste("death ~", call, "+ town"); flags <- c(timed, if (!is.null(subset)) c("--subset", subset)); column <- paste0("lag", lag)
  record("study.csv", formula, flags, effect(variable, at, reference), p$allfit, p$allse, nobs(m))
  record("study.csv", formula, flags, effect(variable, at, reference, "--lag", lag), p$matfit[, column], p$matse[, column])
}
crossed("temp", "lag = 2 * 7, argvar = list(knots = equalknots(temp, df = 4)), arglag = list(knots = logknots(14, 2))", c(0, 25), 12, 3)
crossed("temp", "lag = c(1, 6), argvar = list(fun = 'bs', degree = 2, knots = quantile(temp, c(25, 75) / 100, na.rm = TRUE)), arglag = list(fun = 'bs', df = 4)", c(0, 25), 12, 6)
crossed("pm", "lag = 5, argvar = list(fun = 'thr', thr.value = 20), arglag = list(fun = 'strata', breaks = c(1, 3))", c(30, 50), 20, 2)
crossed("temp", "lag = 6, argvar = list(fun = 'thr', thr.value = c(6, 16)), arglag = list(fun = 'poly', degree = 2)", c(0, 25), 12, 0)
crossed("temp", "lag = 3, argvar = list(fun = 'strata', df = 2), arglag = list(fun = 'lin')", c(0, 25), 12, 1)
crossed("pm", "lag = c(-1, 2), argvar = list(fun = 'poly', degree = 2), arglag = list(fun = 'integer')", c(10, 50), 25, -1)
crossed("high", "lag = c(1, 4), argvar = list(fun = 'integer'), arglag = list(df = 2)", 1, 0, 2)
crossed("temp", "lag = 4, argvar = list(df = 3), arglag = list(df = 2)", c(10, 25), 15, 1, subset = "month %in% 1:3")

m <- fit(formula <- "death ~ pm + I(pm^2) + Lag(pm, 1, town) + town"); weights <- c(0, 20, 40^2 - 20^2, 20, rep(0, 5))
record("study.csv", formula, timed, effect("pm", 40, 20), sum(weights * coef(m)), sqrt(weights %*% vcov(m) %*% weights))

serial <- c("--se", "newey-west"); formula <- "death ~ temp + dow"
coefficients("first.csv", formula, c("--family", "poisson", serial), m <- fit(formula, first, poisson), NeweyWest(m, prewhite = FALSE))
coefficients("first.csv", formula, c(serial, "--bandwidth", 12), m <- lm(formula, first), NeweyWest(m, lag = 12, prewhite = FALSE))
coefficients("study.csv", formula, c(timed, serial, "--bandwidth", 5, "--subset", "town == 'a'"), m <- fit(formula, first), NeweyWest(m, lag = 5, prewhite = FALSE))
m <- fit(formula, first, poisson)
record("first.csv", "death ~ temp | dow", c("--family", "poisson", serial, "--bandwidth", 5), summarise, coef(m)[2], sqrt(NeweyWest(m, lag = 5, prewhite = FALSE)[2, 2]))

for (formula in c("high ~ pm + ns(temp, 3) + strata(town, month, dow)", "high ~ pm + dow + offset(temp / 50) + strata(town, month)", "high ~ pm + temp + strata(town)"))
  coefficients("study.csv", formula, c("--family", "clogit"), m <- clogit(as.formula(formula), file), n = m$n)
m <- clogit(as.formula(formula <- "high ~ Lag(pm, 0:1, town) + strata(town, month, dow)"), grid)
coefficients("study.csv", formula, c("--family", "clogit", "--time", "date"), m, n = m$n)

levels <- function(formula, pattern) {
  fits <- lapply(split(grid, grid$town), function(rows) fit(formula, rows)); own <- grep(pattern, names(coef(fits[[1]])))
  list(y = do.call(rbind, lapply(fits, function(m) coef(m)[own])), S = lapply(fits, function(m) vcov(m)[own, own]), n = sum(sapply(fits, nobs)))
}
pool <- function(term) c(timed, "--by", "town", "--pool", term)
each <- levels(formula <- "death ~ runMean(pm, 0:1) + crossbasis(temp, 3, list(df = 3), list(df = 2)) + ns(day, 3)", "pm")
m <- rma(c(each$y), unlist(each$S), control = list(threshold = 1e-14, maxiter = 1e4)); shrunken <- metafor::blup(m); stopifnot(m$tau2 > 0)
record("study.csv", formula, pool("pm"), summarise, m$b, m$se, each$n)
record("study.csv", formula, pool("pm"), effect("pm", 10, 0, "--each"), 10 * each$y, 10 * sqrt(unlist(each$S)))
cases$shrunken <- list(run = list(cases[[length(cases)]]$run[[1]], c("summary", "m.json", "--effects")), table = list(shrunken = shrunken$pred, shrunken.std.error = shrunken$se))
each <- levels(formula <- "death ~ pm + ns(temp, knots = 12, Boundary.knots = c(-10, 35))", "temp")
m <- mixmeta(each$y, each$S, control = list(maxiter = 1e4, reltol = 1e-15)); basis <- ns(c(25, 12), knots = 12, Boundary.knots = c(-10, 35)); weights <- basis[1, ] - basis[2, ]
record("study.csv", formula, pool("temp"), summarise, coef(m), sqrt(diag(vcov(m))), each$n)
record("study.csv", formula, pool("temp"), effect("temp", 25, 12), sum(weights * coef(m)), sqrt(weights %*% vcov(m) %*% weights))

writeLines(c("{", paste0(sapply(names(cases), function(name) paste0(toJSON(unbox(name)), ":", toJSON(cases[[name]], auto_unbox = TRUE, digits = I(9), na = "null"))), c(rep(",", length(cases) - 1), "")), "}"), "answers.json")
