# Writes two simulated tables, and answers.json with R's answer to each case. Run it in this folder.
# It needs jsonlite, MASS, sandwich and survival.
suppressMessages(for (name in c("jsonlite", "splines", "MASS", "sandwich", "survival")) library(name, character.only = TRUE))
set.seed(19); tight <- glm.control(1e-10, 100)
simulate <- function(n, file) {
  d <- data.frame(x = round(rnorm(n), 2), z = round(runif(n), 2), g = sample(letters[1:3], n, TRUE), band = sample(c(2, 5, 10, 30, 31), n, TRUE),
                  years = round(runif(n, 0.2, 2), 2), w = sample(0:3, n, TRUE, c(1, 5, 3, 3)), tries = sample(0:6, n, TRUE), set = (seq_len(n) - 1) %/% 4)
  eta <- with(d, 0.5 * x + sin(5 * z) / 2 + (g == "b") / 2 + band / 60)
  d <- within(d, { count <- rnbinom(n, 3, mu = years * exp(eta)); sick <- rbinom(n, 1, plogis(eta - 0.5)); hits <- rbinom(n, tries, plogis(eta)); cost <- round(rgamma(n, 3, 3 / exp(eta)), 3) + 0.01
    start <- sample(0:5, n, TRUE); stop <- start + ceiling(rexp(n, exp(eta) / 8)); died <- rbinom(n, 1, 0.7); y <- round(eta + rt(n, 3), 2)
    case <- as.integer(ave(y, set, FUN = function(v) rank(v, ties.method = "first")) == 4) })
  d$z[3:4] <- NA; d$count[6] <- NA; d$band[9] <- NA
  write.csv(d, file, row.names = FALSE, quote = FALSE); read.csv(file)
}
old <- simulate(160, "old.csv"); new <- simulate(120, "new.csv")

cases <- list()
fit <- function(formula, ..., to = "m.json") c("fit", "old.csv", formula, ..., "-o", to)
record <- function(run, ...) {
  name <- paste(unlist(lapply(run, function(step) setdiff(step, c("fit", "old.csv", "-o", "m.json", "--csv", "--raw")))), collapse = " ")
  cases[[name]] <<- list(run = run, table = lapply(list(...), function(column) I(unname(c(column)))))
}
coefficients <- function(step, m, V = vcov(m)) record(list(step, c("summary", "m.json", "--csv", "--raw")), term = names(coef(m)), estimate = coef(m), std.error = sqrt(diag(V)))
model <- function(formula, family, ...) eval(bquote(glm(.(as.formula(formula, globalenv())), .(family), old, control = tight, ..(eval(substitute(alist(...))))), splice = TRUE))

for (formula in c("y ~ ordered(band) * g", "y ~ ordered(band) * x + ordered(g):ns(z, 2)", "y ~ 0 + ordered(g, c('c', 'a', 'b')) + cut(x, c(-9, -1, 0, 9), ordered_result = TRUE)",
                  "y ~ factor(band, ordered = TRUE):g + g", "y ~ I(ordered(band) > 5) + I('a' < ordered(g)) + factor(ordered(tries %% 3))"))
  coefficients(fit(formula), lm(as.formula(formula), old))
coefficients(fit("count ~ x + offset(x / 9)", "--family", "poisson", "--offset", "log(years)"), model("count ~ x + offset(x / 9)", poisson, offset = log(years)))
for (type in c("HC2", "HC3")) {
  se <- c("--se", tolower(type))
  coefficients(fit("y ~ x * g + I(x + 1e4 * z)", se), m <- lm(y ~ x * g + I(x + 1e4 * z), old), vcovHC(m, type))
  coefficients(fit("cost ~ x + g", "--family", "gamma", "--link", "log", "--weights", "years", se), m <- model("cost ~ x + g", Gamma("log"), weights = years), vcovHC(m, type))
  coefficients(fit("y ~ z + factor(set) * x", se, "--subset", "set > 1"), m <- lm(y ~ z + factor(set) * x, old, set > 1), vcovHC(m, type))
  coefficients(fit("count ~ x + g", "--family", "negbin", se), m <- glm.nb(count ~ x + g, old, control = tight), vcovHC(m, type))
}

# Each of these is a fit's flags, and R's model.
families <- list(
  list(fit("count ~ x + z + g", "--family", "poisson", "--offset", "log(years)", "--weights", "w"), model("count ~ x + z + g + offset(log(years))", poisson, weights = w)),
  list(fit("cbind(hits, tries - hits) ~ g + band", "--family", "binomial"), model("cbind(hits, tries - hits) ~ g + band", binomial)),
  list(fit("sick ~ x + z", "--family", "binomial", "--link", "cloglog"), model("sick ~ x + z", binomial("cloglog"))),
  list(fit("cost ~ g + z", "--family", "gamma"), model("cost ~ g + z", Gamma)),
  list(fit("count ~ x", "--family", "negbin"), glm.nb(count ~ x, old, control = tight)),
  list(fit("count ~ x | g", "--family", "poisson"), model("count ~ x + g", poisson)),
  list(fit("count ~ x", "--family", "poisson", "--by", "g"), model("count ~ x * g", poisson)),
  list(fit("y ~ x + g", "--weights", "years"), model("y ~ x + g", gaussian, weights = years)))
observe <- function(m, d) {
  outcome <- eval(formula(m)[[2]], d); w <- if (is.null(m$call$weights)) rep(1, nrow(d)) else eval(m$call$weights, d)
  if (is.matrix(outcome)) { w <- rowSums(outcome); outcome <- outcome[, 1] / pmax(w, 1) }
  exposure <- if (is.null(m$offset)) 1 else d$years; eta <- predict(m, d); mu <- m$family$linkinv(eta)
  data.frame(y = outcome, w, eta, mu, size = w * exposure, score = signif(mu / exposure, 11), deviance = m$family$dev.resids(outcome, mu, w), band = d$band)
}
# Every pair of rows, and the Lorenz curve by the trapezoid rule.
auc <- function(o) with(o, sum(outer(w * y, w * (1 - y)) * (sign(outer(score, score, "-")) + 1) / 2) / sum(w * y) / sum(w * (1 - y)))
gini <- function(o) {
  along <- c(0, cumsum(rowsum(o$size, o$score))) / sum(o$size); curve <- c(0, cumsum(rowsum(o$w * o$y, o$score))) / sum(o$w * o$y)
  if (any(o$y < 0)) NA else 1 - sum(diff(along) * (curve[-1] + head(curve, -1)))
}
tenth <- function(score, size) sapply(score, function(s) floor(10 * sum(size[score < s]) / sum(size) + 1e-9) + 1)
for (pair in families) {
  m <- pair[[2]]; o <- observe(m, new); raw <- o$y - o$mu
  residuals <- list(deviance = sign(raw) * sqrt(o$deviance), pearson = raw * sqrt(o$w / m$family$variance(o$mu)), response = raw, working = raw / m$family$mu.eta(o$eta))
  for (type in names(residuals)) record(list(pair[[1]], c("predict", "m.json", "new.csv", "--residuals", type, "--scale", "link")), prediction = o$eta[1:12], residual = residuals[[type]][1:12])
  o <- o[!is.na(raw) & o$w > 0, ]; measure <- if (m$family$family == "binomial") "auc" else "gini"
  totals <- function(step, parts) do.call(record, c(list(list(pair[[1]], c("evaluate", "m.json", "new.csv", "--csv", step))), as.data.frame(t(sapply(parts, function(p)
    setNames(with(p, c(nrow(p), sum(size), sum(w * y), sum(w * mu), sum(deviance), if (any(o$y < 0)) NA else get(measure)(p))), c("rows", "exposure", "observed", "expected", "deviance", measure)))))))
  totals(NULL, list(o)); totals(c("--by", "band"), split(o, addNA(factor(o$band), ifany = TRUE))); k <- tenth(o$score, o$size)
  record(list(pair[[1]], c("evaluate", "m.json", "new.csv", "--tenths")), tenth = sort(unique(k)), observed = rowsum(o$w * o$y, k), expected = rowsum(o$w * o$mu, k),
         lift = rowsum(o$w * o$y, k) / rowsum(o$size, k) / (sum(o$w * o$y) / sum(o$size)) + if (any(o$y < 0)) NA else 0)
}
m <- model("count ~ x + log(tries)", poisson, subset = tries > 0); step <- fit("count ~ x + log(tries)", "--family", "poisson", "--subset", "tries > 0")
record(list(step, c("predict", "m.json", "old.csv", "--in-sample")), prediction = fitted(m)[as.character(1:30)])
record(list(step, c("evaluate", "m.json", "old.csv", "--in-sample", "--csv")), rows = nobs(m), deviance = deviance(m))
record(list(step, c("evaluate", "m.json", "new.csv", "--subset", "tries > 2", "--subset", "g != 'a'", "--csv")), expected = sum(predict(m, subset(new, tries > 2 & g != "a" & !is.na(count)), "response")))

for (ties in c("efron", "breslow")) for (outcome in c("Surv(stop, died)", "Surv(start, stop, died)")) for (rest in c("x + g", "g + strata(tries > 2)")) {
  formula <- as.formula(paste(outcome, "~", rest)); m <- coxph(formula, old, years, ties = ties); step <- fit(deparse1(formula), "--weights", "years", "--ties", ties)
  there <- coxph(formula, new, years, ties = ties, init = coef(m), iter.max = 0); expected <- new$years * (new$died - residuals(there)); k <- tenth(signif(there$linear.predictors, 11), new$years)
  record(list(step, c("evaluate", "m.json", "new.csv", "--csv")), deviance = -2 * there$loglik[1], concordance = there$concordance[["concordance"]])
  record(list(step, c("evaluate", "m.json", "new.csv", "--csv", "--by", "band")), expected = rowsum(expected, addNA(factor(new$band))))
  record(list(step, c("evaluate", "m.json", "new.csv", "--tenths")), expected = rowsum(expected, k))
}
m <- clogit(case ~ x + strata(set), old)
record(list(fit("case ~ x + strata(set)", "--family", "clogit"), c("evaluate", "m.json", "old.csv", "--csv")), deviance = -2 * m$loglik[2], concordance = m$concordance[["concordance"]])

compare <- function(formulas, flags, models, ...) {
  names <- c("m.json", paste0(seq_along(formulas)[-1], ".json"))
  record(c(unname(Map(function(formula, name) fit(formula, flags, to = name), formulas, names)), list(c("compare", names, "--tests", "--csv"))), AIC = sapply(models, AIC), BIC = sapply(models, BIC), ...)
}
formulas <- c("cost ~ 1", "cost ~ x * g", "cost ~ x")
for (family in c("gaussian", "Gamma")) {
  chosen <- get(family)(link = "log"); models <- lapply(formulas, function(f) model(f, chosen)); a <- do.call(anova, c(models, test = "F"))
  compare(formulas, c("--family", family, "--link", "log"), models, df = a$Df, statistic = a$F, p.value = a$`Pr(>F)`)
}
formulas <- c("count ~ x", "count ~ x + g"); models <- lapply(formulas, function(f) glm.nb(as.formula(f), old, control = tight)); a <- do.call(anova, models)
compare(formulas, c("--family", "negbin"), models, statistic = a$`LR stat.`, p.value = a$`Pr(Chi)`)
formulas <- c("Surv(stop, died) ~ x", "Surv(stop, died) ~ x + g"); models <- lapply(formulas, function(f) coxph(as.formula(f), old)); a <- do.call(anova, models)
compare(formulas, NULL, models, statistic = a$Chisq, p.value = a[[4]])
models <- lapply(c("count ~ x", "count ~ x + g"), function(f) model(f, poisson)); a <- do.call(anova, c(models, test = "Chisq"))
compare(c("count ~ x", "count ~ x | g"), c("--family", "poisson"), models, statistic = a$Deviance, p.value = a$`Pr(>Chi)`)

writeLines(c("{", paste0(sapply(names(cases), toJSON, auto_unbox = TRUE), ": ", sapply(cases, toJSON, digits = I(8), na = "null"), c(rep(",", length(cases) - 1), "")), "}"), "answers.json")
