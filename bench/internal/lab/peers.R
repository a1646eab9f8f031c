# The peers of the benchmarks. Usage: Rscript peers.R ANSWER.json TASK ARG...
# A fit's data are in memory before its clock starts, and the clock includes its
# standard errors. Everything runs on one thread.

installed <- function(package) nzchar(system.file(package = package))

read_table <- function(file) {
  if (!installed("data.table")) return(read.csv(file, stringsAsFactors = TRUE))
  data.table::fread(file, nThread = 1, data.table = FALSE, stringsAsFactors = TRUE, showProgress = FALSE)
}

seconds <- function(work) {
  gc()
  start <- Sys.time()
  force(work)
  as.numeric(Sys.time() - start, units = "secs")
}

# JSON is written by hand so that base R is enough.
number <- function(x) ifelse(is.finite(x), sprintf("%.17g", x), "null")
array_of <- function(items) paste0("[", paste(items, collapse = ","), "]")
object <- function(fields) paste0("{", paste0('"', names(fields), '":', fields, collapse = ","), "}")

# peer makes a task of fit(data, formula, family), which returns a matrix of
# estimates and standard errors with named rows.
peer <- function(package, fit) function(file, formula, family, ...) {
  library(splines)
  suppressPackageStartupMessages(library(package, character.only = TRUE))
  data <- read_table(file)
  formula <- formula(terms(as.formula(formula, globalenv()), data = data, simplify = TRUE))
  time <- seconds(table <- fit(data, formula, family))
  answer(time, table)
}

answer <- function(time, table, ...) {
  rows <- sprintf('{"name":"%s","estimate":%s,"std_error":%s}', rownames(table), number(table[, 1]), number(table[, 2]))
  object(c(seconds = number(time), coefficients = array_of(rows), ...))
}

with_errors <- function(model) cbind(coef(model), sqrt(diag(vcov(model))))
is_nmmaps <- function(data) nlevels(data$city) > 0

chunk_rows <- 10000

fit_biglm <- function(data, formula, family) {
  model <- NULL
  for (first in seq(1, nrow(data), by = chunk_rows)) {
    chunk <- data[first:min(first + chunk_rows - 1, nrow(data)), ]
    model <- if (is.null(model)) biglm(formula, chunk) else update(model, chunk)
  }
  with_errors(model)
}

fit_bigglm <- function(data, formula, family) {
  with_errors(bigglm(formula, data, family = get(family)(), chunksize = chunk_rows, maxit = 25))
}

fit_fixest <- function(data, formula, family) {
  setFixest_nthreads(1)
  if (is_nmmaps(data)) {
    # Each city's curve goes in as varying slopes, which fixest absorbs.
    data[paste0("t", 1:6)] <- as.data.frame(unclass(ns(data$time, df = 6)))
    formula <- death ~ agecat + dow + pm10 + o3 + ns(temp, df = 16) + ns(dptp, df = 12) | city[t1, t2, t3, t4, t5, t6]
  }
  if (family == "gaussian") return(with_errors(feols(formula, data, vcov = "iid")))
  with_errors(feglm(formula, data, family, vcov = "iid", ssc = ssc(K.adj = FALSE)))
}

# A formula with a bar, at fixest's defaults.
run_absorbing <- function(file, formula, family, cluster, ...) {
  library(splines)
  fit <- if (family == "gaussian") fixest::feols else fixest::fepois
  data <- read_table(file)
  covariance <- if (nzchar(cluster)) reformulate(cluster) else "iid"
  time <- seconds(model <- fit(as.formula(formula, globalenv()), data, vcov = covariance, nthreads = 1, notes = FALSE))
  answer(time, as.matrix(model$coeftable), n = number(nobs(model)))
}

fit_bam <- function(data, formula, family) {
  if (is_nmmaps(data)) {
    formula <- death ~ te(time, city, bs = c("cr", "re"), k = 7, fx = TRUE) + agecat + dow + pm10 + o3 +
      s(temp, bs = "cr", k = 17, fx = TRUE) + s(dptp, bs = "cr", k = 13)
  }
  table <- with_errors(bam(formula, family = get(family)(), data = data, discrete = is_nmmaps(data), nthreads = 1))
  # Other bases give the intercept another meaning.
  if (is_nmmaps(data)) table[-1, ] else table
}

# A formula with smooths. Its parametric slopes compare with bigfit's, whatever the rounding of the bases.
fit_smoothing <- function(data, formula, family) {
  model <- bam(formula, family = get(family)(), data = data, discrete = TRUE, nthreads = 1)
  with_errors(model)[c("pm10", "o3"), ]
}

run_lmer <- function(file, formula, ...) {
  loadNamespace("lme4")
  data <- read_table(file)
  time <- seconds(table <- coef(summary(lme4::lmer(as.formula(formula), data, control = lme4::lmerControl(calc.derivs = FALSE)))))
  answer(time, table)
}

# Each city by glm, and then the first slope by metafor, whose default tolerance is too coarse for so small a variance.
run_two_stage <- function(file, formula, family, ...) {
  for (package in c("splines", "dlnm", "tsModel", "metafor")) suppressPackageStartupMessages(library(package, character.only = TRUE))
  data <- read_table(file)
  time <- seconds({
    cities <- lapply(split(data, data$city), function(city) with_errors(glm(as.formula(formula), family, city))[2, , drop = FALSE])
    cities <- do.call(rbind, cities)
    pooled <- rma(cities[, 1], sei = cities[, 2], control = list(threshold = 1e-15))
  })
  answer(time, matrix(c(pooled$b, pooled$se), 1, dimnames = list(rownames(cities)[1], NULL)), between_variance = array_of(number(pooled$tau2)))
}

# bigfit's own package, with the data frame's crossing included. That varies with the state of the page cache.
run_package <- function(file, formula, family, cluster, command) {
  options(bigfit.command = command)
  data <- read_table(file)
  times <- numeric()
  for (run in 1:5) times[run] <- seconds(table <- with_errors(bigfit::bigfit(as.formula(formula), data, family)))
  answer(median(times), table, range = array_of(number(range(times))))
}

fit_sgd <- function(data, formula, family) {
  model <- sgd(formula, data, model = "glm", model.control = list(family = family))
  matrix(c(coef(model), rep(NA, ncol(data))), ncol = 2, dimnames = list(c("(Intercept)", names(data)[-1]), NULL))
}

# The floor of a dense fit: one X'X and five sweeps of the matrix.
time_blas <- function(file, ...) {
  options(matprod = "blas")
  x <- as.matrix(read_table(file)[, -1])
  beta <- rep(1, ncol(x))
  best <- function(work) min(replicate(3, seconds(work())))
  object(c(seconds = number(best(function() crossprod(x)) + 5 * best(function() x %*% beta))))
}

# The file holds problems as doubles: the truth, the outcome, then each column.
# For each, answer glmnet's time and the RMSE of each point on its path.
run_glmnet <- function(file, family, n, p, problems) {
  suppressPackageStartupMessages(library(glmnet))
  n <- as.numeric(n)
  p <- as.numeric(p)
  input <- file(file, "rb")
  on.exit(close(input))
  # Load glmnet's code before any clock starts.
  for (i in 1:3) glmnet(matrix(sin((1:60)^2), 30), rep(0:1, 15), family, intercept = FALSE)
  gc()
  array_of(replicate(as.numeric(problems), {
    truth <- readBin(input, "double", p)
    y <- readBin(input, "double", n)
    x <- matrix(readBin(input, "double", n * p), n)
    start <- Sys.time()
    model <- glmnet(x, y, family, intercept = FALSE)
    time <- as.numeric(Sys.time() - start, units = "secs")
    object(c(seconds = number(time), errors = array_of(number(sqrt(colMeans((as.matrix(model$beta) - truth)^2))))))
  }))
}

versions <- function() {
  packages <- Filter(installed, c("base", "stats", "bigfit", "biglm", "fixest", "lme4", "mgcv", "sgd", "survival", "glmnet", "data.table", "dlnm", "tsModel", "metafor"))
  object(sapply(packages, function(package) sprintf('"%s"', packageVersion(package))))
}

tasks <- list(
  versions = versions,
  blas = time_blas,
  glmnet = run_glmnet,
  fread = function(file, ...) {
    loadNamespace("data.table")
    object(c(seconds = number(seconds(data.table::fread(file, nThread = 1, showProgress = FALSE)))))
  },
  biglm = peer("biglm", fit_biglm),
  bigglm = peer("biglm", fit_bigglm),
  fixest = peer("fixest", fit_fixest),
  absorbing = run_absorbing,
  bam = peer("mgcv", fit_bam),
  smoothing = peer("mgcv", fit_smoothing),
  lmer = run_lmer,
  two_stage = run_two_stage,
  package = run_package,
  sgd = peer("sgd", fit_sgd),
  glm = peer("stats", function(data, formula, family) with_errors(glm(formula, family, data))),
  coxph = peer("survival", function(data, formula, family) with_errors(coxph(formula, data)))
)

args <- commandArgs(trailingOnly = TRUE)
writeLines(do.call(tasks[[args[2]]], as.list(args[-(1:2)])), args[1])
