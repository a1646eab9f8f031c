# The methods that describe a fit.

printable <- function(text) encodeString(text)

print.bigfit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  cat("Call: ", printable(deparse1(call_in_brief(x$call))), "\n\n", sep = "")
  cat(if (is.null(x$info$pooled)) "Coefficients:\n" else "Pooled coefficients:\n")
  print(coef(x), digits = digits)
  figures <- c(Rows = x$n, `Residual df` = x$df.residual, Deviance = x$deviance, AIC = x$aic)
  figures <- vapply(figures[!is.na(figures)], format, "", digits = digits + 2, big.mark = ",", scientific = 9)
  cat("\n", paste0(names(figures), ": ", figures, collapse = "   "), "\n", sep = "")
  invisible(x)
}

# do.call() puts whole tables in a call.
call_in_brief <- function(call) {
  brief <- function(part) is.language(part) || is.atomic(part) && length(part) < 9
  as.call(lapply(call, function(part) if (brief(part)) part else quote(...)))
}

coefficient_table <- function(fit, level = 0.95, only = NULL) {
  ask_model(fit, "summary", flags = list(csv = TRUE, level = level, only = only))
}

term_names <- function(table) if (is.null(table$level)) table$term else paste0(table$level, ":", table$term)

summary.bigfit <- function(object, ..., all = FALSE, only = NULL) {
  refuse_extras("summary", ...)
  table <- coefficient_table(object, only = only)
  info <- ask_model(object, "summary", flags = list(json = TRUE, only = only), read = read_json)
  text <- ask_model(object, "summary", flags = list(all = all, only = only), read = function(path) {
    readLines(path, encoding = "UTF-8")
  })
  pick <- function(columns, headings) {
    matrix(unlist(table[columns]), ncol = length(columns), dimnames = list(term_names(table), headings))
  }
  test <- c(info$test, "z")[1]
  estimates <- pick(
    c("estimate", "std.error", "statistic", "p.value"),
    c("Estimate", "Std. Error", paste(test, "value"), sprintf("Pr(>|%s|)", test))
  )
  aliased <- stats::setNames(is.na(table$estimate), term_names(table))
  structure(class = "summary.bigfit", list(
    call = object$call, coefficients = estimates[!aliased, , drop = FALSE], aliased = aliased,
    dispersion = info$dispersion, deviance = info$deviance, null.deviance = info$null_deviance,
    df.residual = info$df_residual, df.null = info$df_null, aic = info$aic, theta = info$shape,
    r.squared = info$r_squared, adj.r.squared = info$adj_r_squared, rsq = info$r_squared,
    mat = pick(c("estimate", "conf.low", "conf.high", "std.error", "p.value"), c("Coef", "(95%", "CI)", "SE", "p")),
    smooths = info$smooths, variance.components = info$variance_components, pooled = info$pooled,
    text = sub("^(Data: +).*, ([0-9,]+ rows?)", "\\1\\2", text)
  ))
}

print.summary.bigfit <- function(x, ...) {
  writeLines(x$text)
  invisible(x)
}

vcov.bigfit <- function(object, complete = TRUE, ..., only = NULL) {
  ask_model(object, "summary", flags = list(vcov = TRUE, only = only), read = function(path) {
    cells <- read_cells(path, header = FALSE)
    figures <- unlist(cells[-1, -1], use.names = FALSE)
    covariance <- matrix(as_figures(figures), nrow(cells) - 1,
      dimnames = rep(list(cells[-1, 1]), 2)
    )
    kept <- complete | !is.na(diag(covariance))
    covariance[kept, kept, drop = FALSE]
  })
}

confint.bigfit <- function(object, parm, level = 0.95, ..., only = NULL) {
  refuse_extras("confint", ...)
  table <- coefficient_table(object, level, only)
  limits <- paste(format(50 + c(-50, 50) * level, trim = TRUE, scientific = FALSE, digits = 3), "%")
  intervals <- matrix(c(table$conf.low, table$conf.high), ncol = 2, dimnames = list(term_names(table), limits))
  if (missing(parm)) intervals else intervals[parm, , drop = FALSE]
}

formula.bigfit <- function(x, ...) x$formula

# As in the survival package, the size of a partial likelihood is its events.
nobs.bigfit <- function(object, ...) c(object$info[["events"]], object$n)[1]

logLik.bigfit <- function(object, ...) {
  structure(c(object$info$log_likelihood, NA_real_)[1],
    df = c(object$info$parameters, NA_real_)[1], nobs = nobs(object), class = "logLik"
  )
}

# nolint start: object_name_linter.
tidy_bigfit <- function(x, conf.int = FALSE, conf.level = 0.95, exponentiate = FALSE, ...) {
  table <- coefficient_table(x, conf.level)
  ratios <- c("estimate", "conf.low", "conf.high")
  if (exponentiate) table[ratios] <- exp(table[ratios])
  table[setdiff(names(table), if (!conf.int) ratios[-1])]
}
# nolint end

glance_bigfit <- function(x, ...) {
  linear <- if (!is.null(x$info$r_squared)) {
    list(r.squared = x$info$r_squared, adj.r.squared = x$info$adj_r_squared, sigma = sqrt(c(x$info$dispersion, NA)[1]))
  }
  as.data.frame(Filter(Negate(is.null), c(list(
    null.deviance = x$null.deviance, df.null = x$df.null, logLik = as.numeric(logLik(x)), AIC = x$aic,
    BIC = c(x$info$bic, NA_real_)[1], deviance = x$deviance, df.residual = x$df.residual, nobs = nobs(x)
  ), linear)))
}
