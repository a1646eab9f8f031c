# Arguments of biglm() and bigglm() that tune what needs no tuning here.
needless_arguments <- c("chunksize", "maxit", "tolerance", "start")

bigfit <- function(formula, data, family = NULL, weights = NULL, subset = NULL, offset = NULL, ...,
                   cluster = NULL, time = NULL, by = NULL, sandwich = FALSE, read = list(), store = NULL,
                   na.action = getOption("na.action")) { # nolint: object_name_linter.
  call <- match.call()
  formula <- stats::as.formula(formula, env = parent.frame())
  if (length(formula) != 3) refuse("the formula has no outcome\n  Write it as y ~ x.")
  options <- list(
    weights = substitute(weights), subset = substitute(subset), offset = substitute(offset),
    cluster = substitute(cluster), time = substitute(time), by = substitute(by)
  )
  if (inherits(family, "formula")) { # biglm() has its weights there
    options$weights <- family
    family <- NULL
  }
  flags <- list(...)
  flags[needless_arguments] <- NULL
  flags <- c(family_flags(family), if (isTRUE(sandwich)) list(se = "robust"), flags)
  check_settings(flags, store)
  on.exit(if (!inherits(returnValue(), "bigfit")) unlink(path.expand(as.character(store)), expand = FALSE))
  sources <- if (missing(data)) list(outcome_frame(formula)) else as_sources(data)

  rows <- list(
    sources = sources, read = read, classes = list(), cache = new_cache(), added_bytes = 0
  )
  first <- sources[[1]]
  place <- if (is.character(first)) open_files(first, read, store) else new_place(store)
  recipe <- new_recipe(
    first_chunk(first, place), caller_or(environment(formula), parent.frame(), options),
    whole = is.data.frame(first) && length(sources) == 1
  )
  translated <- translate_formula(formula, recipe)
  flags <- c(translate_options(options, recipe), flags)
  recipe <- c(finish_recipe(recipe), formula = translated, list(flags = flags))

  fit <- structure(class = "bigfit", list(
    call = call, formula = formula, recipe = recipe, missing = missing_policy(na.action, flags), rows = rows
  ))
  if (!recipe$whole || !is.null(c(store, flags$dask))) fit$rows <- fill_store(rows, recipe, place)
  run_fit(fit)
}

as_sources <- function(data) if (inherits(data, "bigfit_sources")) unclass(data) else list(as_source(data))

check_settings <- function(flags, store) {
  if (!identical(unname(getOption("contrasts")), c("contr.treatment", "contr.poly"))) {
    refuse("options(\"contrasts\") is not R's default, and other contrasts are not supported")
  }
  own <- intersect(names(flags), c("output", "json", "scope", "events", "help", "level", "exponentiate", "contrasts"))
  if (length(own) > 0) refuse("bigfit() does not support the argument `", own[1], "`")
  if (!is.null(store) && file.exists(store)) {
    refuse("the store ", quoted(store), " exists already\n  Name another, or remove it first.")
  }
  as_flags(flags)
}

# With no data, every variable comes from the formula's environment.
outcome_frame <- function(formula) {
  data.frame(row.names = seq_len(NROW(eval(as.name(all.vars(formula[[2]])[1]), environment(formula)))))
}

first_chunk <- function(source, place) {
  if (is.character(source)) {
    return(vapply(describe_store(place$path)$columns, `[[`, "", "name"))
  }
  chunk <- source
  if (is.function(source)) {
    source(reset = TRUE)
    repeat {
      chunk <- source(reset = FALSE)
      if (is.null(chunk) || NROW(chunk <- as.data.frame(chunk, optional = TRUE)) > 0) break
    }
  }
  if (NROW(chunk) == 0) refuse("the data have no rows")
  chunk
}

# glm() looks for `weights = w` in the formula's environment, but biglm() is handed `weights = ~w` by its caller.
caller_or <- function(env, caller, options) {
  if (is.null(env)) {
    return(caller)
  }
  names <- vapply(Filter(is.name, options), as.character, "")
  values <- mget(names, caller, ifnotfound = list(NULL), inherits = TRUE)
  handed <- Filter(function(value) inherits(value, "formula") || is.character(value) && length(value) == 1, values)
  if (length(handed) == 0) env else list2env(handed, parent = env)
}

translate_options <- function(options, recipe) {
  parts <- c(
    weights = "outcome", subset = "outcome", offset = "option", cluster = "group", time = "group", by = "group"
  )
  Map(function(expr, name) {
    prepare <- if (name == "subset") function(value) subset_as_logical(value, recipe) else identity
    if (!is.null(expr)) translate_option(expr, recipe, parts[[name]], prepare)
  }, options, names(options))
}

missing_policy <- function(action, flags) {
  policies <- c("na.omit", "na.exclude", "na.fail")
  chosen <- function(name) identical(action, name) || identical(action, getExportedValue("stats", name))
  policy <- Find(chosen, policies)
  if (is.null(policy)) refuse("`na.action` must be one of ", toString(policies))
  if (policy == "na.exclude" && !is.null(flags$subset)) {
    refuse("`na.action = na.exclude` does not combine with `subset`\n  Take the subset of the data first.")
  }
  policy
}

# Fits a recipe to its rows.
run_fit <- function(fit) {
  scope <- tempfile("bigfit")
  frame <- tempfile("bigfit")
  on.exit(unlink(c(scope, frame)))
  if (is.null(fit$rows$cache$place)) {
    columns <- chunk_columns(fit$rows$sources[[1]], fit$recipe, "whole")
    fit$rows$classes <- learn_classes(list(), columns, fit$recipe$coded)
    write_frame(columns, frame)
  }
  fit$scope <- scope_of(fit$recipe, fit$rows$classes)
  writeLines(jsonlite::toJSON(fit$scope, auto_unbox = TRUE), scope, useBytes = TRUE)
  operands <- c(if (file.exists(frame)) frame else fitted_place(fit)$path, as_text(fit$recipe$formula))
  take_model(fit, "fit", operands, c(fit$recipe$flags, scope = scope))
}

# Runs a command that saves a model, and keeps that in the fit, so that it outlasts any file.
take_model <- function(fit, command, operands, flags) {
  path <- tempfile("bigfit")
  on.exit(unlink(path))
  info <- run_command(command, operands, c(flags, output = path, json = TRUE), read_json, function() file.exists(path))
  if (fit$missing == "na.fail" && info$left_out$missing > 0) {
    refuse(info$left_out$missing, " rows have missing values, and `na.action` is na.fail")
  }
  fit$saved <- readBin(path, "raw", file.size(path))
  fit$info <- info
  figure <- function(name) c(info[[name]], NA_real_)[1]
  fit[c("n", "deviance", "null.deviance", "df.residual", "df.null", "aic", "rank")] <-
    lapply(c("n", "deviance", "null_deviance", "df_residual", "df_null", "aic", "rank"), figure)
  fit$converged <- info$converged
  fit$coefficients <- estimates_of(info)
  fit
}

estimates_of <- function(info) {
  named <- function(table) stats::setNames(as.numeric(table$estimate), as.character(table$name))
  if (is.null(info$by) || !is.null(info$pooled)) {
    return(named(info$coefficients))
  }
  each <- lapply(info$levels$fit$coefficients, named)
  terms <- unique(unlist(lapply(each, names)))
  matrix(unlist(lapply(each, `[`, terms)), length(each), byrow = TRUE, dimnames = list(info$levels$level, terms))
}

# Runs a command whose first operand is the fit's model.
ask_model <- function(fit, command, operands = NULL, flags = list(), read = read_table) {
  if (!inherits(fit, "bigfit")) refuse("the model must be one that bigfit() returned")
  path <- bigfit_save(fit, tempfile("bigfit"))
  on.exit(unlink(path))
  run_command(command, c(path, operands), c(flags, raw = TRUE), read)
}

bigfit_save <- function(fit, path) {
  if (is_store(path)) refuse(quoted(path), " is a store, which a model must not replace")
  writeBin(fit$saved, path)
  invisible(path)
}
