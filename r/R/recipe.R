# A recipe says how a model's expressions reach the command. Whatever the command can evaluate goes to it
# as text. The rest is evaluated here, as glm() would, and becomes a named constant or a further column.

formula_operators <- c("+", "-", "*", "/", ":", "^", "%in%", "(", "|", "||")
value_operators <- c(
  formula_operators, "%%", "%/%", "==", "!=", "<", "<=", ">", ">=", "&", "!", "list", "unique"
)
# These keep their meaning in a formula, whichever package has a function of the name.
special_functions <- c("s", "te", "ti", "i", "Surv", "strata", "cluster", "offset", "cbind")
# These give the same for a time in any zone. The command has only UTC.
zoneless_functions <- c(
  special_functions, "(", "+", "-", "*", "/", "I", "as.numeric", "as.double", "is.na", "scale", "ns", "bs", "poly",
  "mean", "min", "max", "median", "log"
)
text_functions <- c("ifelse", "substr", "tolower", "toupper", "as.character", "format", "weekdays", "months")
constant_arguments <- c("knots", "Boundary.knots", "breaks", "levels", "labels", "exclude", "probs", "ref", "keep")

# `first` is a chunk of the data, or just the names of a store's columns. `whole` is set if it is all the rows.
new_recipe <- function(first, env, whole) {
  list2env(list(
    first = if (is.data.frame(first)) first, whole = whole, env = env, offer = handshake(), part = "outcome",
    names = if (is.data.frame(first)) names(first) else first,
    columns = character(), coded = character(), computed = list(), meanings = list(), dotted = FALSE
  ), parent = emptyenv())
}

as_text <- function(expr) {
  as_utf8(deparse1(expr, backtick = TRUE, control = c("keepInteger", "digits17")))
}

is_call_to <- function(expr, names) is.call(expr) && is.name(expr[[1]]) && as.character(expr[[1]]) %in% names

# Parts a right side into its terms and what it absorbs, which may be NULL.
split_at_bar <- function(right) {
  if (is_call_to(right, "|")) list(terms = right[[2]], absorbed = right[[3]]) else list(terms = right)
}

join_at_bar <- function(terms, absorbed) if (is.null(absorbed)) terms else call("|", terms, absorbed)

translate_formula <- function(formula, recipe) {
  right <- split_at_bar(formula[[3]])
  outcome <- translate_value(formula[[2]], recipe)
  recipe$part <- "terms"
  terms <- translate_terms(right$terms, recipe)
  recipe$part <- "absorbed"
  call("~", outcome, join_at_bar(terms, if (!is.null(right$absorbed)) translate_terms(right$absorbed, recipe)))
}

translate_terms <- function(expr, recipe) {
  later <- list()
  while (is_call_to(expr, "+") && length(expr) == 3) { # a long sum is too deep for recursion
    later <- c(expr[[3]], later)
    expr <- expr[[2]]
  }
  Reduce(function(a, b) call("+", a, b), lapply(c(expr, later), translate_term, recipe))
}

translate_term <- function(expr, recipe) {
  if (identical(expr, quote(.))) {
    recipe$dotted <- TRUE
    for (name in recipe$names) use_column(name, recipe)
    return(expr)
  }
  if (is_call_to(expr, c(formula_operators, if (recipe$part == "absorbed") c("[", "[[")))) {
    return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], translate_terms, recipe))))
  }
  translated <- translate_value(expr, recipe)
  if (is.name(translated) && !is.null(recipe$meanings[[as.character(translated)]]$value)) {
    refuse("the term `", deparse1(expr), "` does not have a value for each row\n  Make it a column of the data.")
  }
  translated
}

use_column <- function(name, recipe) {
  if (!is.null(recipe$first) && sum(recipe$names == name, na.rm = TRUE) != 1) {
    refuse("more than one column is named ", quoted(name), "\n  Give them different names.")
  }
  recipe$columns <- union(recipe$columns, name)
  if (recipe$part %in% c("outcome", "terms", "option")) {
    recipe$coded <- union(recipe$coded, name)
  }
}

translate_value <- function(expr, recipe, constant = FALSE) {
  if (is.name(expr)) {
    return(translate_name(expr, recipe, constant))
  }
  if (!is.call(expr)) { # a literal, or a value that do.call() put there
    return(if (is_plain_literal(expr)) expr else resolve(expr, recipe, constant))
  }
  if (!is_for_command(expr, recipe)) {
    return(resolve(expr, recipe, constant))
  }
  for (k in seq_along(expr)[-1]) {
    fixed <- constant || isTRUE(names(expr)[k] %in% constant_arguments) || k == 3 && is_call_to(expr, "%in%")
    expr[k] <- list(translate_value(expr[[k]], recipe, fixed))
  }
  expr
}

is_plain_literal <- function(x) {
  is.null(x) || length(x) == 1 && is.null(attributes(x)) && !grepl("[^ -~]", x, useBytes = TRUE) &&
    (is.logical(x) || !is.na(x))
}

translate_name <- function(expr, recipe, constant) {
  name <- as.character(expr)
  if (name %in% recipe$names) {
    use_column(name, recipe)
    return(expr)
  }
  if (!nzchar(name)) {
    return(expr)
  }
  if (!exists(name, recipe$env) || is.function(get(name, recipe$env))) {
    # fixest's i.x makes a factor of x. Any other name is left for the command to refuse, with its suggestions.
    near <- c(intersect(sub("^i[.]", "", name), recipe$names), utils::head(agrep(name, recipe$names, value = TRUE), 9))
    for (other in near) use_column(other, recipe)
    return(expr)
  }
  resolve(expr, recipe, constant)
}

# Whether the command is to evaluate a call: it knows the function, and R would mean the same by it.
is_for_command <- function(expr, recipe) {
  head <- expr[[1]]
  qualified <- is_call_to(head, "::")
  name <- deparse1(if (qualified) head[[3]] else head)
  own <- if (!qualified) get0(name, recipe$env, mode = "function")
  home <- if (qualified) as.character(head[[2]]) else package_of(own)
  if (!name %in% c(recipe$offer$functions, value_operators)) {
    return(is.name(head) && is.null(own)) # nor does R, and the command's error is the more helpful
  }
  same <- home %in% recipe$offer$packages || name %in% special_functions && nzchar(home)
  same && (is.null(own) && !qualified || suits_command(expr, name, recipe))
}

package_of <- function(fun) {
  if (is.null(fun) || is.primitive(fun)) {
    return("base")
  }
  if (isNamespace(environment(fun))) getNamespaceName(environment(fun)) else ""
}

# R does better with what has no rows in it, such as length(knots), and with what depends on a zone or a locale.
suits_command <- function(expr, name, recipe) {
  variables <- all.vars(expr)
  columns <- intersect(variables, recipe$names)
  if (length(columns) > 0) {
    zoned <- !name %in% zoneless_functions && any(vapply(recipe$first[columns], is_zoned, NA))
    return(!zoned && !(name %in% text_functions && depends_on_locale(expr, recipe)))
  }
  has_rows <- function(variable) recipe$whole && NROW(get0(variable, recipe$env)) == nrow(recipe$first)
  length(variables) == 0 || name %in% c("list", special_functions) || any(vapply(variables, has_rows, NA))
}

# The command puts text in the order of its bytes, and names days and months in English.
depends_on_locale <- function(expr, recipe) {
  value <- if (!is.null(recipe$first)) tryCatch(eval(expr, recipe$first, recipe$env), error = function(e) NULL)
  is.character(value) && (!in_byte_order(sort(unique(value))) || format(.Date(0), "%A %B") != "Thursday January")
}

in_byte_order <- function(text) identical(as_utf8(text), sort(as_utf8(text), method = "radix"))

is_zoned <- function(x) {
  midyear <- .POSIXct(c(1704067200, 1719792000), attr(x, "tzone")[1]) # midnight UTC, in winter and in summer
  inherits(x, "POSIXt") && any(format(midyear, "%H%M") != "0000")
}

# Translates weights, subset and the like, which may be an expression, ~ an expression, or a column's name.
translate_option <- function(expr, recipe, part, prepare = identity) {
  if (!is_call_to(expr, "~") && !any(all.vars(expr) %in% recipe$names)) {
    value <- tryCatch(eval(expr, recipe$env), error = function(e) expr)
    if (is.null(value)) {
      return(NULL)
    }
    if (is.character(value) && length(value) == 1) {
      value <- if (value %in% recipe$names) as.name(value) else str2lang(value)
    }
    prepared <- prepare(value)
    if (is.language(prepared) || !identical(prepared, value)) expr <- prepared
  }
  recipe$part <- part
  as_text(translate_value(if (is_call_to(expr, "~")) expr[[length(expr)]] else expr, recipe))
}

# A subset may list rows by number.
subset_as_logical <- function(value, recipe) {
  if (!is.numeric(value)) {
    return(value)
  }
  rows <- if (recipe$whole) seq_len(nrow(recipe$first))[value]
  if (is.null(rows) || anyNA(rows) || anyDuplicated(rows)) {
    refuse("`subset` may list rows by number only once each, and only in one data frame\n  Give a condition instead.")
  }
  seq_len(nrow(recipe$first)) %in% rows
}

# What a fit remembers of its recipe.
finish_recipe <- function(recipe) {
  mget(c("env", "whole", "names", "columns", "coded", "computed", "meanings", "dotted"), recipe)
}
