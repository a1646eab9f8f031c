# The parts of a formula that R evaluates.

# Evaluates an expression in R, and returns the name that stands for it.
resolve <- function(expr, recipe, constant) {
  name <- if (is.name(expr)) as.character(expr) else if (is.call(expr)) deparse1(expr) else unnamed(expr, recipe)
  reads <- intersect(all.vars(expr), recipe$names)
  if (length(reads) > 0 && is.null(recipe$first)) {
    refuse("`", name, "` can only be computed by R, and these data are in a file\n",
      "  Make it a column of the file, or give the data as a data frame or as chunks.")
  }
  value <- eval(expr, recipe$first, recipe$env)
  meaning <- list(verbatim = !is.name(expr))
  if (!constant && has_each_row(value, recipe, reads)) {
    known <- recipe$computed[[name]]
    recipe$computed[[name]] <- list(
      expr = expr, reads = reads, rowwise = length(reads) == 0 || is_rowwise(expr, value, reads, recipe),
      value = if (recipe$whole) value, predictor = isTRUE(known$predictor) || recipe$part != "outcome"
    )
    recipe$coded <- union(recipe$coded, name)
    meaning$aside <- TRUE
  } else if (length(reads) > 0 && !recipe$whole) {
    refuse("`", name, "` would be computed from the first chunk alone\n  Work out its value first, and give that.")
  } else {
    meaning$value <- literal(value, name)
  }
  recipe$meanings[[name]] <- meaning
  as.name(name)
}

unnamed <- function(value, recipe) {
  if (length(value) > 20) sprintf("(values %d)", length(recipe$meanings) + 1) else deparse1(value)
}

has_each_row <- function(value, recipe, reads) {
  (recipe$whole || length(reads) > 0) && NROW(value) == nrow(recipe$first)
}

# Whether a row's value depends on that row alone, as far as each half of the first chunk can show.
is_rowwise <- function(expr, value, reads, recipe) {
  agrees <- function(rows) {
    again <- eval(expr, lapply(as.list(recipe$first)[reads], function(x) x[rows]), recipe$env)
    identical(as.vector(again), as.vector(value[rows]))
  }
  count <- nrow(recipe$first)
  halves <- split(seq_len(count), seq_len(count) > count / 2)
  isTRUE(tryCatch(suppressWarnings(all(vapply(halves, agrees, NA))), error = function(e) FALSE))
}

# Writes a value so that the command reads it back exactly.
literal <- function(value, name) {
  if (is.null(value)) {
    return("NULL")
  }
  if (is.list(value) && !is.object(value)) {
    tags <- if (is.null(names(value))) "" else ifelse(nzchar(names(value)), sprintf("`%s` = ", names(value)), "")
    return(sprintf("list(%s)", paste0(tags, vapply(value, literal, "", name), collapse = ", ")))
  }
  value <- plain_column(value, name)
  text <- switch(column_type(value),
    t = sprintf("\"%s\"", gsub("([\"\\\\])", "\\\\\\1", as_utf8(as.character(value)))),
    i = sprintf("%dL", as.vector(value)),
    n = , l = as.character(value),
    sprintf("%.17g", as.vector(unclass(value), "double"))
  )
  text <- sprintf(if (length(text) == 1) "%s" else "c(%s)", paste(replace(text, is.na(value), "NA"), collapse = ", "))
  sprintf(switch(column_type(value), D = "as.Date(%s)", T = "as.POSIXct(%s)", "%s"), text)
}
