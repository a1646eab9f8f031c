library(survival)

test_that("a Cox model is coxph's", {
  formula <- Surv(time, status) ~ age + factor(ph.ecog > 1) + strata(sex)
  fit <- bigfit(formula, lung)
  truth <- coxph(formula, lung)
  for (figure in list(coef, vcov, AIC, BIC, nobs)) expect_close(figure(fit), figure(truth), ignore_attr = TRUE)
  expect_close(anova(fit)$Deviance, anova(truth)$Chisq)
  clustered <- suppressMessages(bigfit(formula, lung, cluster = inst))
  expect_close(vcov(clustered), vcov(coxph(formula, lung, cluster = inst)), ignore_attr = TRUE)
  checked <- bigfit_evaluate(fit, by = "ph.karno")
  expect_close(checked$concordance, truth$concordance[["concordance"]])
  expected <- rowsum(predict(truth, type = "expected"), addNA(factor(lung$ph.karno[!is.na(lung$ph.ecog)])))
  expect_close(checked$levels$expected, c(expected))
  expect_error(residuals(fit), "residuals")
  matched <- case ~ induced + strata(stratum)
  expect_close(coef(bigfit(matched, infert, "clogit")), coef(clogit(matched, infert)))
})

test_that("smooths are mgcv's", {
  size <- 8
  basis <- "cr"
  formula <- Ozone ~ Month + s(Wind, k = size, bs = basis)
  fit <- bigfit(formula, airquality)
  truth <- mgcv::gam(formula, data = airquality, method = "REML")
  expect_close(fitted(fit), fitted(truth), 1e-3, ignore_attr = TRUE)
  expect_close(logLik(fit), logLik(truth), 1e-3, ignore_attr = TRUE)
  expect_identical(rownames(anova(fit)), c("Month", "s(Wind)"))
  expect_identical(nrow(bigfit_group_effects(bigfit(weight ~ Time + (1 | Chick), ChickWeight))), 50L)
})

test_that("absorbed effects stay absorbed through update, and take clusters", {
  chicks <- as.data.frame(ChickWeight)
  fit <- update(bigfit(weight ~ Time | Chick, chicks, cluster = ~Chick), . ~ . + I(Time^2))
  truth <- lm(weight ~ Time + I(Time^2) + factor(Chick, ordered = FALSE), chicks)
  expect_close(coef(fit), coef(truth)[2:3])
  expect_close(fitted(fit), fitted(truth))
  rescale <- (nrow(chicks) - 1) / (nrow(chicks) - 3)
  expect_close(vcov(fit), rescale * sandwich::vcovCL(truth, chicks$Chick, type = "HC0")[2:3, 2:3])
  expect_identical(nrow(bigfit_group_effects(fit)), 50L)
})

test_that("lags go by time, and levels are fitted apart", {
  set.seed(2)
  days <- transform(airquality, day = as.Date("1973-05-01") + 0:152, before = c(NA, head(Wind, -1)))
  fit <- bigfit(Temp ~ Lag(Wind, 1), days[sample(153), ], time = day)
  expect_close(unname(coef(fit)), unname(coef(lm(Temp ~ before, days))))
  apart <- bigfit(Temp ~ Wind, days, by = Month)
  expect_close(coef(apart)["7", ], coef(lm(Temp ~ Wind, days, Month == 7)))
  expect_close(residuals(apart), residuals(lm(Temp ~ factor(Month) * Wind, days)))
  expect_close(vcov(apart, only = 7), vcov(lm(Temp ~ Wind, days, Month == 7)))
  pooled <- suppressMessages(bigfit(Temp ~ Wind, days, by = "Month", pool = "Wind"))
  expect_named(coef(pooled), "Wind")
  expect_output(print(summary(pooled)), "Wind")
})

test_that("the command's other families and errors are reached", {
  formula <- Days ~ Eth + Age
  fit <- bigfit(formula, MASS::quine, "negbin")
  truth <- MASS::glm.nb(formula, MASS::quine, control = tight)
  for (figure in list(coef, logLik, residuals)) expect_close(figure(fit), figure(truth), 1e-4)
  smaller <- suppressWarnings(anova(update(fit, . ~ Eth), fit))
  expect_close(smaller$Deviance[2], anova(update(truth, . ~ Eth), truth)$`LR stat.`[2], 1e-4)
  for (type in c("hc2", "hc3")) {
    expected <- sandwich::vcovHC(glm(claims, poisson, insurance, control = tight), toupper(type))
    expect_close(vcov(bigfit(claims, insurance, poisson, se = type)), expected)
  }
  expect_equal(sum(coef(bigfit(mpg ~ ., mtcars, lambda = 100)) != 0), 1)
})

test_that("effects and evaluations come as tables", {
  fit <- bigfit(breaks ~ wool * tension, warpbreaks)
  means <- with(warpbreaks, tapply(breaks, list(wool, tension), mean))
  effect <- bigfit_effect(fit, "tension", reference = "M", given = list(wool = "B"))
  expect_close(effect$estimate, unname(means["B", ] - means["B", "M"]))
  expect_error(bigfit_effect(fit, "tension"), "depends on wool")
  fit <- bigfit(Claims ~ District + offset(log(Holders)), insurance, poisson)
  expected <- tapply(fitted(fit), insurance$Age, sum)
  for (checked in list(bigfit_evaluate(fit, by = "Age"), bigfit_evaluate(fit, insurance, "Age"))) {
    expect_close(setNames(checked$levels$expected, checked$levels$level), c(expected))
  }
})
