# Analysis of deviance, laid out as for glm.

anova.bigfit <- function(object, ..., test = NULL) {
  others <- list(...)
  if (!all(vapply(others, inherits, NA, "bigfit"))) {
    refuse("anova() compares bigfit models, and takes no other argument but `test`")
  }
  if (length(others) > 0) {
    fits <- c(list(object), others)
    table <- deviance_table(fits, compare_fits(fits), test)
    formulas <- vapply(fits, function(fit) printable(deparse1(fit$formula)), "")
    return(as_anova(table, paste0("Model ", seq_along(fits), ": ", formulas, collapse = "\n")))
  }
  if (!is.null(object$info$edf) || !is.null(object$info$by) || object$info$family == "huber") {
    return(wald_table(object))
  }
  sequential_table(object, test)
}

as_anova <- function(table, heading, title = "Analysis of Deviance Table\n") {
  structure(table, heading = c(title, heading), class = c("anova", "data.frame"))
}

# Each data frame crosses with only its own model's columns, so the command cannot tell that two are the same.
same_data <- function(a, b) {
  shared <- intersect(columns_read(a), columns_read(b))
  in_both <- intersect(names(a$recipe$computed), names(b$recipe$computed))
  essence <- function(fit) {
    cut_down <- function(source) if (is.data.frame(source)) list(attr(source, "row.names"), as.list(source)[shared])
    list(
      lapply(fit$rows$sources, cut_down), Filter(is.function, fit$rows$sources),
      unname(lapply(fit$recipe$computed[in_both], `[[`, "value"))
    )
  }
  in_memory <- function(fit) !forgotten(fit$rows) && !any(vapply(fit$rows$sources, is.character, NA))
  identical(a$rows$cache, b$rows$cache) || in_memory(a) && in_memory(b) && identical(essence(a), essence(b))
}

columns_read <- function(fit) c(fit$recipe$columns, unlist(lapply(fit$recipe$computed, `[[`, "reads")))

compare_fits <- function(fits) {
  folder <- tempfile("bigfit")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  paths <- mapply(bigfit_save, fits, file.path(folder, paste("model", seq_along(fits))))
  flags <- list(tests = TRUE, csv = TRUE, same_data = all(vapply(fits[-1], same_data, NA, fits[[1]])))
  plainly <- function(condition) {
    condition$message <- gsub(paste0(folder, "/"), "", conditionMessage(condition), fixed = TRUE)
    condition
  }
  withCallingHandlers(run_command("compare", paths, flags, read_table),
    bigfit_error = function(e) stop(plainly(e)),
    bigfit_warning = function(w) {
      warning(plainly(w))
      invokeRestart("muffleWarning")
    }
  )
}

# `compared` has each fit's residual df, deviance and log-likelihood, and its df against the one before.
deviance_table <- function(fits, compared, test) {
  largest <- fits[[which.min(vapply(fits, function(fit) as.numeric(fit$df.residual), 0))]]
  estimated <- !largest$info$family %in% c("binomial", "poisson", "negbin", "cox", "clogit")
  loss <- if (largest$info$family == "negbin") -2 * compared$logLik else compared$deviance
  table <- data.frame(compared$df.residual, compared$deviance, compared$df, c(NA, -diff(loss)))
  names(table) <- c("Resid. Df", "Resid. Dev", "Df", "Deviance")
  if (isFALSE(test)) {
    return(table)
  }
  test <- choose_one(c(test, if (estimated) "F" else "Chisq"), c("Chisq", "LRT", "F", "Cp"), "test")
  stats::stat.anova(table, test,
    scale = if (estimated) largest$info$dispersion else 1,
    df.scale = if (estimated) largest$df.residual else Inf, n = largest$n
  )
}

# Terms are taken away with -, so that the rows in which they are missing stay out.
sequential_table <- function(fit, test) {
  formula <- fit$recipe$formula
  right <- without_dot(formula, fit$recipe)
  labels <- attr(stats::terms(stats::as.formula(call("~", formula[[2]], right$terms))), "term.labels")
  terms <- Filter(function(term) !is_baseline(term), lapply(labels, str2lang))
  keep_first <- function(count) {
    fewer <- Reduce(function(a, b) call("-", a, b), utils::tail(terms, length(terms) - count), right$terms)
    fit$recipe$formula[[3]] <- join_at_bar(fewer, right$absorbed)
    fit$recipe$flags$quiet <- TRUE
    run_fit(fit)
  }
  has_null <- is.null(right$absorbed) && !"(Intercept)" %in% fit$info$term_labels
  fits <- c(lapply(setdiff(seq_along(terms) - 1, if (has_null) 0), keep_first), list(fit))
  compared <- if (length(fits) > 1) compare_fits(fits) else suppressWarnings(compare_fits(list(fit, fit)))[1, ]
  if (has_null) { # it has no coefficients to fit
    compared <- compared[c(NA, seq_along(fits)), ]
    compared[1, c("df.residual", "deviance")] <- c(fit$df.null, fit$null.deviance)
    compared$df[2] <- fit$df.null - compared$df.residual[2]
  }
  table <- deviance_table(fits, compared, test)
  row.names(table) <- c("NULL", setdiff(fit$info$term_labels, "(Intercept)"))
  as_anova(table[c(3, 4, 1, 2, seq_along(table)[-(1:4)])], "Terms added sequentially (first to last)\n")
}

is_baseline <- function(term) {
  is.call(term) && sub("^survival::", "", deparse1(term[[1]])) %in% c("strata", "cluster")
}

wald_table <- function(fit) {
  tests <- ask_model(fit, "summary", flags = list(wald = TRUE, csv = TRUE))
  tests <- tests[tests$term != "(Intercept)", ]
  smooths <- fit$info$smooths
  table <- data.frame(
    c(tests$df, smooths$ref_df), c(tests$statistic, smooths$statistic), c(tests$p.value, smooths$p_value),
    row.names = c(tests$term, smooths$term)
  )
  names(table) <- if (fit$info$test == "t") c("Df", "F", "Pr(>F)") else c("Df", "Chisq", "Pr(>Chisq)")
  as_anova(table, "Each term given all the others\n", "Wald Tests\n")
}
