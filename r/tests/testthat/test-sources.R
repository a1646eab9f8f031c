truth <- glm(claims, poisson, insurance, control = tight)

test_that("a script for biglm runs", {
  formula <- log(Volume) ~ log(Girth) + log(Height)
  weights <- ~Height
  fit <- bigfit(formula, trees[1:10, ], weights = weights)
  first <- fit
  fit <- update(update(fit, trees[11:20, ]), moredata = trees[21:31, ])
  expected <- lm(formula, trees, weights = Height)
  expect_close(coef(fit), coef(expected))
  expect_close(summary(fit)$mat[, "SE"], sqrt(diag(vcov(expected))))
  expect_close(summary(fit)$rsq, summary(expected)$r.squared)
  expect_equal(fit$n, 31)
  expect_close(coef(bigfit(formula, trees, ~Height)), coef(expected))
  expect_close(vcov(bigfit(formula, trees, sandwich = TRUE)), sandwich::vcovHC(lm(formula, trees), "HC0"))

  # An earlier fit is not changed by what was added to it.
  expect_close(fitted(first), fitted(lm(formula, trees[1:10, ], weights = Height)))
  expect_close(coef(update(first, trees[25:31, ])), coef(lm(formula, trees[c(1:10, 25:31), ], weights = Height)))
  expect_close(coef(update(fit, . ~ . - log(Height))), coef(update(expected, . ~ . - log(Height))))
})

test_that("added rows bring new levels and knots", {
  for (formula in c(Sepal.Length ~ Species * Petal.Width, Sepal.Length ~ ns(Petal.Width, 2) + Species)) {
    fit <- suppressMessages(bigfit(formula, iris[101:150, ]))
    expect_true(anyNA(coef(fit)))
    expect_close(coef(update(update(fit, iris[51:100, ]), iris[1:50, ])), coef(lm(formula, iris)))
  }
  expect_error(update(fit, iris[-4]), "Petal.Width")
  expect_error(update(fit, transform(iris, Petal.Width = "wide")), "Petal.Width")
})

test_that("a function gives chunks", {
  fit <- bigfit(claims, chunks_of(insurance, 7), poisson(), chunksize = 10, maxit = 20)
  expect_close(coef(fit), coef(truth))
  expect_close(residuals(fit), residuals(truth))
  expect_close(predict(fit, chunks_of(insurance, 30)), predict(truth))
  gaps <- chunks_of(airquality[c("Temp", "Ozone")], 3)
  as_read <- function(reset) if (!is.null(chunk <- gaps(reset)) && !reset) type.convert(chunk, as.is = TRUE)
  expect_close(coef(bigfit(Temp ~ Ozone, as_read)), coef(lm(Temp ~ Ozone, airquality)))
  expect_error(bigfit(dist ~ rank(speed), chunks_of(cars, 20)), "depends on other rows")
})

test_that("a path names a file or a store", {
  folder <- file.path(tempfile(), "a b; $(c) 'd'")
  dir.create(folder, recursive = TRUE)
  file <- file.path(folder, "-cars.csv")
  store <- file.path(folder, "cars.bf")
  write.csv(rbind(cars, c(-999, 1)), file, row.names = FALSE)
  k <- 3
  formula <- dist ~ poly(speed, k)
  expect_error(bigfit(dist ~ sped, file, store = store), "Did you mean speed")
  fit <- bigfit(formula, file, read = list(na = "-999"), store = store)
  expect_close(fitted(fit), fitted(lm(formula, cars)))
  expect_close(unname(predict(fit, file)), c(unname(fitted(fit)), NA))

  size <- file.size(store)
  again <- bigfit(formula, store)
  expect_close(coef(update(again, cars[1:9, ])), coef(lm(formula, rbind(cars, cars[1:9, ]))))
  expect_identical(file.size(store), size)
  expect_error(bigfit(formula, file, store = store), "exists already")
  expect_error(bigfit_save(fit, store), "is a store")
  expect_error(bigfit(dist ~ rank(speed), file), "rank\\(speed\\)` can only be computed by R")

  unlink(store)
  write.csv(cars[1:30, ], file, row.names = FALSE)
  expect_error(fitted(fit), "changed since")
})
