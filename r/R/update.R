# update() adds rows, as in biglm, or changes the call, as in glm.

# A formula of these alone takes nothing from the rows as a whole, so a refit need not start afresh.
rowwise_functions <- c(
  "~", "+", "-", "*", "/", ":", "^", "(", "I", "log", "sqrt", "exp", "abs", "offset", "cbind",
  "==", "<", ">", "<=", ">="
)

update.bigfit <- function(object, moredata, ..., formula., evaluate = TRUE) { # nolint: object_name_linter.
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  formula <- if (!missing(formula.)) formula.
  if (!missing(moredata)) {
    if (!is_formula(moredata)) {
      if (length(c(changes, formula)) > 0) refuse("update() either adds rows or changes the model, not both")
      return(add_rows(object, as_source(moredata)))
    }
    formula <- moredata
  }
  call <- object$call
  if (!is.null(formula)) call$formula <- update_formula(object, stats::as.formula(formula))
  call$store <- NULL # that one is taken
  call[names(changes)] <- changes
  if (evaluate) call_again(object, call, "data" %in% names(changes), parent.frame()) else call
}

is_formula <- function(x) inherits(x, "formula") || is.character(x) && grepl("~", x[1]) && !file.exists(x[1])

# The call names only the first data, so it is given the rows that were added since.
call_again <- function(fit, call, has_new_data, env) {
  if (has_new_data || fit$rows$added_bytes == 0) {
    return(eval(call, env))
  }
  whole <- call
  whole$data <- structure(all_sources(fit$rows), class = "bigfit_sources")
  again <- eval(whole, env)
  again$call <- call
  again$rows$added_bytes <- fit$rows$added_bytes
  again
}

# Writes out a right side's dot, which stands for the columns that are not used elsewhere.
without_dot <- function(formula, recipe) {
  right <- split_at_bar(formula[[3]])
  if (recipe$dotted) {
    by <- if (!is.null(recipe$flags$by)) all.vars(str2lang(recipe$flags$by))
    others <- lapply(setdiff(recipe$names, c("", all.vars(formula[[2]]), all.vars(right$absorbed), by)), as.name)
    dot <- list(. = call("(", Reduce(function(a, b) call("+", a, b), others)))
    right$terms <- do.call(substitute, list(right$terms, dot))
  }
  right
}

# update.formula() would put a bar in brackets, and so make random effects of absorbed ones.
update_formula <- function(fit, change) {
  old <- without_dot(fit$formula, fit$recipe)
  new <- split_at_bar(change[[length(change)]])
  change[[length(change)]] <- new$terms
  formula <- fit$formula
  formula[[3]] <- old$terms
  formula <- stats::update(formula, change)
  absorbed <- old$absorbed
  if (!is.null(new$absorbed)) {
    absorbed <- do.call(substitute, list(new$absorbed, list(. = absorbed)))
  }
  formula[[3]] <- join_at_bar(formula[[3]], absorbed)
  formula
}

add_rows <- function(fit, source) {
  fit$rows <- append_rows(fit, source)
  options <- lapply(unlist(fit$recipe$flags[c("weights", "subset", "offset")]), str2lang)
  functions <- unlist(lapply(c(fit$recipe$formula, options), function(expr) setdiff(all.names(expr), all.vars(expr))))
  if (all(functions %in% rowwise_functions) && is.null(fit$info$by) &&
    identical(scope_of(fit$recipe, fit$rows$classes), fit$scope)) {
    refitted <- try_refit(fit)
    if (!is.null(refitted)) {
      return(refitted)
    }
  }
  run_fit(fit)
}

# A refit keeps the old baselines, so it is the fit of all the rows only if no level is new.
try_refit <- function(fit) {
  old <- bigfit_save(fit, tempfile("bigfit"))
  on.exit(unlink(old))
  flags <- c(fit$recipe$flags[intersect(names(fit$recipe$flags), c("threads", "scratch", "dask"))], quiet = TRUE)
  refitted <- tryCatch(take_model(fit, "refit", c(old, fitted_place(fit)$path), flags), bigfit_error = function(e) NULL)
  if (!is.null(refitted) && refitted$info$refit$new_count == 0) {
    if (!isTRUE(fit$recipe$flags$quiet)) lapply(refitted$info$notes, function(note) remark(in_r_terms(note)))
    refitted
  }
}
