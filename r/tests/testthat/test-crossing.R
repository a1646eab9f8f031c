set.seed(1)
n <- 240
made <- data.frame(y = rnorm(n), x = rnorm(n), z = runif(n), w = rpois(n, 3), row.names = paste0("r", 1:n))

test_that("every digit crosses", {
  x <- c(pi, 1 / 3, 0.1 + 0.2, 2^53 + 2, 5e-324, -1e150, 1 - 2^-53)
  day <- .Date(c(0.5, -1e5, 1e5, 3, 4, 5, 6))
  moment <- .POSIXct(1.7e9 + x[c(1:3, 7, 1:3)], "Asia/Tokyo")
  data <- data.frame(y = 0, x, day, moment, count = c(.Machine$integer.max, -3:2))
  for (name in names(data)[-1]) {
    fit <- suppressMessages(bigfit(reformulate(sprintf("offset(%s)", name), "y"), data[c(4, 4), ]))
    stored <- bigfit:::with_data(fit, data, "predict", function(path) {
      bigfit:::run_command("predict", c(bigfit_save(fit, tempfile()), path), read = readLines)
    })
    expected <- as.numeric(data[[name]]) + coef(fit)[[1]]
    expect_identical(jsonlite::fromJSON(sprintf("[%s]", toString(stored[-1]))) + 0, expected)
  }
  edge <- 0.1 + 0.2
  expect_equal(nobs(bigfit(y ~ 1, data.frame(y = 1:5, x = c(0.3, edge, edge, edge, 1)), subset = x == edge)), 3)
})

test_that("levels keep their order and their spelling", {
  odd <- c("NA", "", " a", "=1+1", "<b>\"x\"</b>", "a,b\nc", "007", "\u00e9", "$(touch x)", "back\\", "TRUE", "Z")
  made$g <- factor(sample(c(odd, NA), n, TRUE), odd)
  made$text <- sample(c("b", "A", "a", "B", "NA", "1.0", "1"), n, TRUE)
  made$flag <- sample(c(TRUE, FALSE, NA), n, TRUE, c(5, 5, 1))
  made$unused <- factor(sample(c("q", "p"), n, TRUE), c("never", "q", "p"))
  made$dose <- sample(c(1e5, 2e5), n, TRUE)
  pair <- expect_like_glm(y ~ g + text + flag + unused + factor(dose), data = made)
  expect_close(predict(pair$fit, transform(made, g = as.character(g))), predict(pair$truth, made))
  expect_like_glm(y ~ as.numeric(unused) + relevel(g, "007") + I(text == "NA"), data = made, subset = g != "\u00e9")
  made$g <- addNA(factor(sample(c("u", "v", NA), n, TRUE)))
  expect_like_glm(y ~ g, data = made)
})

test_that("ordered factors have polynomial contrasts in any term", {
  made$o <- ordered(sample(c("lo", "mid", "hi", "top", "max"), n, TRUE), c("lo", "none", "mid", "hi", "top", "max"))
  made$g <- gl(3, 1, n)
  made$q <- ordered(made$w %% 3)
  formulas <- c(
    y ~ o * g, y ~ o * q + x:o, y ~ 0 + o + q, y ~ o * ns(x, 2), y ~ g:o, y ~ o * x + I(o > "mid"),
    y ~ factor(o) + x:q:g,
    y ~ factor(o, ordered = FALSE) + ordered(w %% 4) + cut(z, 3, ordered_result = TRUE), y ~ as.ordered(g) / z
  )
  for (formula in formulas) expect_like_glm(formula, data = made)
})

test_that("dates, times and odd names cross", {
  made$day <- as.Date("2024-01-01") + sample(300, n, TRUE)
  made$moment <- as.POSIXct("2024-03-01", "America/New_York") + runif(n, 0, 3e6)
  made$gap <- made$day - as.Date("2023-06-01")
  start <- as.Date("2024-02-01")
  expect_like_glm(y ~ day + I(day > start) + format(moment, "%p") + weekdays(moment) + gap:x, data = made)
  expect_like_glm(y ~ as.numeric(day - start) + I(moment > moment[5]), data = made)
  names(made)[1:4] <- c("-y", "a `b` $c; 'd'", "caf\u00e9 \\ 1", "--weights")
  expect_like_glm(`-y` ~ ., data = made[1:4], weights = `--weights` + 1)
  expect_like_glm(`-y` ~ log(`--weights` + 1) * `a \`b\` $c; 'd'`, data = made)
})

test_that("values come from the formula's environment", {
  inside <- function(k) {
    knots <- c(0.3, 0.6)
    settings <- list(power = 2)
    outer <- runif(n)
    half <- function(v) v / 2
    log <- function(v) v^3
    expect_like_glm(y ~ ns(x, df = k) + bs(z, knots = knots, degree = length(knots)) + I(w^settings$power), data = made)
    expect_like_glm(y ~ half(x) + log(z) + ns(outer, k) + rank(w), data = made, weights = outer, offset = made$z)
    pair <- expect_like_glm(y ~ half(x) + poly(z, k), data = made)
    k <- 1
    expect_close(predict(pair$fit, made[3:1, c("x", "z")]), fitted(pair$truth)[3:1])
  }
  inside(3)
  y <- cars$dist
  x <- cars$speed
  expect_like_glm(y ~ x)
  expect_like_glm(cars$dist ~ cars$speed)
  expect_close(coef(do.call(bigfit, list(y ~ x, made, weights = made$z))), coef(lm(y ~ x, made, weights = z)))
})

test_that("weights, subsets, offsets and missing values are glm's", {
  expect_like_glm(w ~ x, data = made, family = poisson, weights = z, subset = y > -1, offset = log(z))
  expect_like_glm(y ~ x, data = made, subset = -(1:30))
  expect_like_glm(y ~ ns(x, 3) + poly(z, 2) + scale(w) + ifelse(w > 2, "a", "B"), data = made, subset = z > 0.3)
  expect_like_glm(y ~ ., data = made, subset = c(TRUE, TRUE, FALSE)[1 + 1:n %% 3])
  pair <- suppressWarnings(expect_like_glm(y ~ x, data = made, weights = w))
  expect_close(residuals(pair$fit), residuals(pair$truth))
  pair <- expect_like_glm(Ozone ~ Wind, data = airquality, na.action = na.exclude)
  expect_close(residuals(pair$fit), residuals(pair$truth))
  expect_error(bigfit(Ozone ~ Wind, airquality, na.action = na.fail), "37 rows have missing")
  made$g <- replace(rep(c("a", "b"), n / 2), 1, "only here")
  made$y[1] <- NA
  expect_like_glm(y ~ g + log(w), data = made, subset = w > 0)
})

test_that("what cannot be honoured is refused by name", {
  refused <- function(call, words) expect_error(call, words, class = "bigfit_error")
  made$both <- cbind(made$x, made$z)
  made$g <- gl(3, 1, n)
  contrasts(made$g) <- contr.sum(3)
  k <- 0
  refused(bigfit(y ~ both, made), "`both` is of class matrix")
  refused(bigfit(y ~ g, made), "`g` has contrasts")
  refused(bigfit(y ~ k + x, made), "`k` does not have a value for each row")
  refused(bigfit(y ~ xx, made), "Did you mean x")
  refused(bigfit(y ~ nowhere(x), made), "nowhere")
  refused(bigfit(y ~ x, made, contrasts = list(g = "contr.sum")), "contrasts")
  refused(bigfit(y ~ x, made, mustart = 1), "mustart")
  refused(bigfit(y ~ x, made, quasi()), "quasi")
  refused(bigfit(w ~ x, made, MASS::negative.binomial(2)), "Negative Binomial")
  refused(bigfit(y ~ x, made, subset = c(1, 1, 2)), "subset")
  refused(bigfit(y ~ x, made[0, ]), "no rows")
  refused(predict(bigfit(y ~ rank(x), made), made[1:5, ]), "`rank\\(x\\)` depends on other rows")
  refused(predict(bigfit(y ~ x, made), type = "terms"), "terms")
  refused(predict(bigfit(y ~ x, made), made["z"]), "column named \"x\"")
  refused(predict(bigfit(y ~ x, made), data.frame(x = "a")), "\"x\"")
  before <- options(contrasts = c("contr.sum", "contr.poly"))
  on.exit(options(before))
  refused(bigfit(y ~ x, made), "contrasts")
})
