aired <- transform(airquality, Month = factor(Month), hot = Temp > 80)
pairs <- list(
  insurance = list(claims, insurance, poisson()),
  esoph = list(cbind(ncases, ncontrols) ~ agegp + alcgp + tobgp, esoph, binomial("probit")),
  missing = list(Ozone ~ ns(Wind, df = 3) + Solar.R + Month + hot, aired, Gamma("log")),
  linear = list(breaks ~ wool * tension, warpbreaks, gaussian()),
  quasi = list(Days ~ Eth + Age * Lrn, MASS::quine, quasipoisson())
)

for (name in names(pairs)) {
  formula <- pairs[[name]][[1]]
  data <- pairs[[name]][[2]]
  family <- pairs[[name]][[3]]
  fit <- suppressMessages(bigfit(formula, data, family))
  truth <- glm(formula, family, data, control = tight)
  estimated <- !family$family %in% c("poisson", "binomial")

  test_that(paste("the figures of a fit are glm's:", name), {
    expect_close(coef(fit), coef(truth))
    expect_close(vcov(fit), vcov(truth), 1e-4)
    expect_close(vcov(fit, complete = FALSE), vcov(truth, complete = FALSE), 1e-4)
    expect_close(coef(summary(fit)), coef(summary(truth)), 1e-4)
    expect_close(summary(fit)$dispersion, summary(truth)$dispersion)
    for (figure in list(nobs, deviance, df.residual, AIC, BIC)) expect_close(figure(fit), figure(truth))
    # Releases of R differ in the df of a likelihood that is NA.
    expect_close(logLik(fit), logLik(truth), ignore_attr = is.na(AIC(truth)))
    wald <- if (estimated) confint.lm else confint.default
    expect_close(confint(fit, level = 0.9), wald(truth, level = 0.9), 1e-4)
    expect_identical(rownames(confint(fit, 2)), names(coef(truth))[2])
    expect_identical(family(fit)[c("family", "link")], family[c("family", "link")])
    expect_identical(formula(fit), formula)
    expect_output(print(fit), names(coef(truth))[2], fixed = TRUE)
    expect_output(print(summary(fit)), "Residual deviance")
  })

  test_that(paste("the figures of each row are glm's:", name), {
    expect_close(fitted(fit), fitted(truth))
    expect_close(predict(fit), predict(truth))
    for (type in c("deviance", "pearson", "working", "response")) {
      expect_close(residuals(fit, type), residuals(truth, type))
    }
    new <- data[c(9, 5, 6, 30), ]
    for (type in c("link", "response")) {
      expected <- suppressWarnings(predict(truth, new, type = type, se.fit = TRUE))
      expect_close(predict(fit, new, type = type, se.fit = TRUE), expected, 1e-4)
    }
  })

  test_that(paste("anova and update are glm's:", name), {
    test <- if (estimated) "F" else "Chisq"
    expect_close(as.matrix(anova(fit)), as.matrix(anova(truth, test = test)), 1e-4)
    last <- as.formula(paste(". ~ . -", utils::tail(attr(terms(truth), "term.labels"), 1)))
    smaller <- suppressMessages(update(fit, last))
    expect_close(coef(smaller), coef(update(truth, last)))
    expected <- anova(update(truth, last), truth, test = "Chisq")
    expect_close(as.matrix(anova(smaller, fit, test = "Chisq")), as.matrix(expected), 1e-4)
  })

  test_that(paste("tidy and glance have broom's columns:", name), {
    tidied <- generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
    expect_named(tidied, c("term", "estimate", "std.error", "statistic", "p.value", "conf.low", "conf.high"))
    expect_close(setNames(tidied$estimate, tidied$term), exp(coef(truth)))
    expect_close(
      unlist(generics::glance(fit)[1:8]),
      with(truth, c(
        null.deviance = null.deviance, df.null = df.null, logLik = logLik(truth), AIC = aic, BIC = BIC(truth),
        deviance = deviance, df.residual = df.residual, nobs = nobs(truth)
      ))
    )
  })
}

test_that("a linear model has lm's intervals", {
  new <- data.frame(speed = c(3, 30))
  expected <- predict(lm(dist ~ speed, cars), new, interval = "prediction")
  expect_close(predict(bigfit(dist ~ speed, cars), new, interval = "prediction"), expected)
})

test_that("a model with no intercept has glm's sequential table", {
  formula <- dist ~ 0 + speed + I(speed^2)
  expect_close(as.matrix(anova(bigfit(formula, cars))), as.matrix(anova(glm(formula, data = cars), test = "F")))
})

test_that("anova refuses models of different rows", {
  expect_error(anova(bigfit(Temp ~ Wind, aired), bigfit(Temp ~ Wind + Ozone, aired)), "different rows.*missing")
  expect_error(anova(bigfit(dist ~ 1, cars[1:25, ]), bigfit(dist ~ speed, cars[26:50, ])), "different rows")
})

test_that("plot draws the effects that termplot has", {
  pdf(NULL)
  on.exit(dev.off())
  fit <- bigfit(claims, insurance, poisson)
  drawn <- plot(fit)
  parts <- termplot(glm(claims, poisson, insurance), plot = FALSE)
  expect_identical(drawn$Age$value, levels(insurance$Age))
  expect_close(drawn$Age$estimate, parts$Age$y - parts$Age$y[1])
  expect_close(plot(fit, "coefficients")$estimate, unname(coef(fit))[-1])
  expect_close(sum(plot(fit, "calibration")$observed), sum(insurance$Claims))
  expect_named(plot(bigfit(breaks ~ wool * tension, warpbreaks))[1:2], c("term", "estimate"))
})

test_that("a fit survives saveRDS and a new process", {
  path <- tempfile()
  fit <- update(bigfit(claims, insurance[1:40, ], poisson), insurance[41:50, ])
  saveRDS(list(fit = fit, more = insurance[51:64, ]), path)
  unlink(fit$rows$cache$place$path)
  in_new_r(paste(
    "library(bigfit); path <- commandArgs(TRUE); s <- readRDS(path);",
    "saveRDS(list(residuals(s$fit), vcov(s$fit), predict(s$fit, s$more), coef(update(s$fit, s$more))), path)"
  ), path)
  whole <- glm(claims, poisson, insurance)
  expect_close(readRDS(path), list(residuals(fit), vcov(fit), predict(fit, insurance[51:64, ]), coef(whole)))
})

test_that("chunks that are too large to remember are read from the store, and missed by name without it", {
  fit <- update(bigfit(claims, insurance[1:40, ], poisson), insurance[41:50, ])
  fit$rows$added_bytes <- bigfit:::remembered_bytes
  fit <- update(fit, insurance[51:64, ])
  expect_length(fit$rows$sources, 1)
  expect_close(unname(fitted(fit)), unname(fitted(glm(claims, poisson, insurance))))
  unlink(fit$rows$cache$place$path)
  expect_error(fitted(fit), "too large to keep in memory")
})
