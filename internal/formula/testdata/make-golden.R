# Writes data.csv, and golden.json with R's design for each line of cases.txt.
# Run it in this folder: Rscript make-golden.R
suppressMessages({ library(splines); library(survival); library(jsonlite); library(data.table) })
invisible(Sys.setlocale("LC_COLLATE", "C"))
invisible(Sys.setlocale("LC_TIME", "C"))
Sys.setenv(TZ = "UTC")

set.seed(1)
n <- 150
holes <- function(x, count) replace(x, sample(n, count), NA)
rare <- function() replace(numeric(n), sample(n, 9), round(rnorm(9), 2))
data <- data.frame(
  y = round(rnorm(n), 3), x = round(rnorm(n), 3), z = round(runif(n, 0.01, 1.1), 3),
  m = holes(round(runif(n, 0, 10), 1), 20), k = sample(5, n, TRUE),
  big = sample(c(100000L, 200000L, 1000000L, 1234567L), n, TRUE),
  bit = rbinom(n, 1, 0.5), holey = holes(rbinom(n, 1, 0.5), 5), rare = holes(rare(), 2), rare2 = rare(),
  flag = runif(n) > 0.4, a = factor(sample(c("p", "q", "r"), n, TRUE)), b = factor(sample(c("u", "V"), n, TRUE)),
  gm = factor(holes(sample(c("north", "south east", "West"), n, TRUE), 10)),
  day = as.Date("2000-01-01") + sample(1000, n), stamp = as.POSIXct("2000-01-01") + sample(9e7, n),
  `net sales` = round(rexp(n) + 0.1, 2), check.names = FALSE)
# The first level of this factor occurs only where m is missing.
data$lone <- factor(ifelse(is.na(data$m), "absent", sample(c("c", "d"), n, TRUE)))
fwrite(data, "data.csv", scipen = 20)

# A column is kept as two sums with irregular weights, which is enough to tell it from any other.
digest <- function(x) c(sum(x * sin(seq_along(x))), sum(abs(x) * (2 + cos(seq_along(x)))))

golden <- function(line) {
  parts <- strsplit(line, " ; ", fixed = TRUE)[[1]]
  formula <- as.formula(parts[1])
  if (length(parts) > 1) data <- droplevels(data[which(eval(str2lang(parts[2]), data)), ])
  if (grepl("Surv(", line, fixed = TRUE)) {
    fit <- coxph(formula, data, x = TRUE, iter.max = 0)
    x <- fit$x
    y <- fit$y[, ncol(fit$y) - 1] + 10 * fit$y[, "status"]
    offset <- NULL
  } else {
    frame <- model.frame(formula, data, drop.unused.levels = TRUE)
    x <- model.matrix(terms(frame), frame)
    y <- model.response(frame)
    y <- if (is.factor(y)) as.numeric(y) - 1 else if (is.matrix(y)) y[, 1] / rowSums(y) else as.numeric(y)
    offset <- model.offset(frame)
  }
  toJSON(list(formula = unbox(parts[1]), subset = unbox(if (length(parts) > 1) parts[2] else ""), rows = unbox(nrow(x)),
              names = colnames(x), x = unname(t(apply(x, 2, digest))), y = digest(y), offset = digest(c(offset, 0))), digits = I(12))
}

lines <- grep("^#", readLines("cases.txt"), invert = TRUE, value = TRUE)
writeLines(c("[", paste(suppressWarnings(sapply(lines, golden)), collapse = ",\n"), "]"), "golden.json")
