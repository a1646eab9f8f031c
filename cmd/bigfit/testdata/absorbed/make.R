# Writes a simulated panel, and answers.json with fixest's answer to each case.
# Run it in this folder. It needs jsonlite and fixest 0.14.
suppressMessages({library(jsonlite); library(splines); library(fixest)}); setFixest_notes(FALSE)
set.seed(16); n <- 700
worker <- sample(140, n, TRUE, prob = rexp(140) + 0.1); firm <- ifelse(runif(n) < 0.4, sample(18, n, TRUE), worker %% 18 + 1)
skill <- rnorm(140, 0, 0.5)[worker]; premium <- rnorm(18, 0, 0.3)[firm]
d <- data.frame(worker = 1e6 * worker, firm = sprintf("f%02d", firm), region = firm %/% 3, year = sample(2001:2006, n, TRUE), day = as.Date("2020-03-01") + sample(0:7, n, TRUE),
                kind = sample(c("p", "q", "r"), n, TRUE), team = sample(30, n, TRUE), x = round(rnorm(n) + skill, 2), z = round(rnorm(n) + premium, 2), t = round(runif(n, 0, 10), 1),
                treated = rbinom(n, 1, 0.4), born = 1950 + worker %% 37, w = round(runif(n, 0.5, 2), 1))
eta <- skill + premium + 0.3 * d$x - 0.2 * d$z
d$y <- round(eta + rnorm(n), 2); d$k <- rpois(n, d$w * exp(eta)); d$s <- rbinom(n, 1, plogis(eta)); d$cost <- round(rgamma(n, 8, 8 / exp(eta / 2)), 3); d$many <- rnbinom(n, mu = exp(1.5 + eta), size = 2)
d$z[sample(n, 12)] <- NA; d$firm[sample(n, 9)] <- NA
write.csv(d, "panel.csv", row.names = FALSE, quote = FALSE); d <- read.csv("panel.csv")

families <- list(poisson = poisson(), quasipoisson = quasipoisson(), binomial = binomial(), "binomial probit" = binomial("probit"), gamma = Gamma(), "gamma log" = Gamma("log"))
cases <- list()
record <- function(formula, family = "gaussian", errors = "iid", weights = NULL, subset = NULL, aliased = NULL) {
  rows <- if (is.null(subset)) d else d[which(eval(str2lang(subset), d)), ]
  common <- list(as.formula(formula), rows, vcov = if (errors %in% c("iid", "hetero")) errors else reformulate(errors), fixef.tol = 1e-10)
  if (!is.null(weights)) common$weights <- reformulate(weights)
  m <- suppressWarnings(switch(family, gaussian = do.call(feols, common), negbin = do.call(fenegbin, common),
                               do.call(feglm, c(common, list(family = families[[family]], glm.tol = 1e-12, glm.iter = 100)))))
  found <- as.matrix(m$coeftable); found <- found[rownames(found) != ".theta", , drop = FALSE]; none <- rep(NA, length(aliased))
  table <- list(term = c(rownames(found), aliased), estimate = c(found[, 1], none), std.error = c(found[, 2], none))
  if (family == "gaussian") table$p.value <- c(found[, 4], none)
  flags <- c(rbind(c("--family", "--link"), strsplit(family, " ")[[1]][1:2])[, seq_len(1 + grepl(" ", family))],
             switch(errors, iid = NULL, hetero = c("--se", "hc1"), c("--cluster", errors)), if (!is.null(weights)) c("--weights", weights), if (!is.null(subset)) c("--subset", subset))
  run <- list(c("fit", "panel.csv", formula, flags, "-o", "m.json"), c("summary", "m.json", "--csv", "--raw"))
  cases[[paste(c(formula, flags), collapse = " ")]] <<- list(run = run, table = lapply(table, function(column) I(unname(column))), n = nobs(m))
  invisible(m)
}
record("y ~ x + z | worker")
record("y ~ x + z | worker + firm + year", errors = "worker")
record("y ~ x + z | worker + firm", errors = "hetero", weights = "w")
record("y ~ x + ns(t, df = 3) | firm + day", errors = "team + firm")
record("y ~ x * kind | firm + region", errors = "team")
record("y ~ x | firm + year", errors = "region")
record("y ~ x | firm + region", errors = "region")
record("y ~ x | firm + firm^year", errors = "firm")
record("y ~ x | kind^year^treated + firm", errors = "kind^year")
record("y ~ x + born + z | worker + year", aliased = "born")
record("y ~ x | firm[t, w] + year[t]", errors = "team")
record("y ~ x + kind | firm[[t]]", errors = "firm")
record("y ~ x | kind^year[t] + firm + firm[[z]]")
record("y ~ i(year, treated, ref = 2003) + x | worker + year", errors = "worker")
record("y ~ i(kind) + i(year, x, keep = 2002:2004) | firm")
record("y ~ i(kind, i.treated, ref = 'q') + i(year, 2006) | firm")
record("y ~ i(kind, ref = TRUE) + x")
record("k ~ x + z + offset(log(w)) | worker + firm", "poisson")
record("k ~ x + z | worker + year", "poisson", "worker + team", subset = "t > 1")
record("k ~ x | firm[t] + year", "quasipoisson", weights = "w")
record("s ~ x + z | worker + year", "binomial", "team")
record("s ~ x + z | firm + year", "binomial probit", "hetero")
record("cost ~ x + z | worker", "gamma log")
record("cost ~ x | firm + year", "gamma", "firm")
record("many ~ x + z | firm + year", "negbin")
record("many ~ x + z + offset(log(w)) | worker", "negbin", "team + year")

m <- feols(y ~ x | firm[t] + year, d, fixef.tol = 1e-11); effects <- fixef(m); base <- effects$year[["2001"]]
cases$effects <- list(run = list(c("fit", "panel.csv", "y ~ x | firm[t] + year", "-o", "m.json"), c("summary", "m.json", "--effects")),
                      table = list(estimate = unname(c(effects$firm + base, effects$`firm[[t]]`, effects$year - base))))
m <- fepois(k ~ x | worker + year, d, fixef.tol = 1e-11, glm.tol = 1e-12)
cases$predictions <- list(run = list(c("fit", "panel.csv", "k ~ x | worker + year", "--family", "poisson", "-o", "m.json"), c("predict", "m.json", "panel.csv")),
                          table = list(prediction = predict(m, d)[1:60]), says = I("a level that the fit left out"), deviance = deviance(m))
writeLines(c("{", paste0(sapply(names(cases), function(name) paste0(toJSON(unbox(name)), ":", toJSON(cases[[name]], auto_unbox = TRUE, digits = I(9), na = "null"))), c(rep(",", length(cases) - 1), "")), "}"), "answers.json")
