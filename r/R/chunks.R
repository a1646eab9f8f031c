# Takes what a recipe needs from each chunk of the data, and learns the order of the levels on the way.

# Small chunks are gathered until they have so many cells.
gathered_cells <- 2^22
# The command keeps the order of a grouping factor's levels only if they are few.
few_levels <- 1000

# `use` is "whole" for the data frame that a fit began with, "part" for one of several chunks, and otherwise
# "predict" or "evaluate", for which a column that is absent is left for the command to miss.
chunk_columns <- function(chunk, recipe, use) {
  fitting <- use %in% c("whole", "part")
  absent <- setdiff(recipe$columns, names(chunk))
  if (fitting && length(absent) > 0) {
    refuse("the data have no column `", absent[1], "`\n  Every chunk needs all the columns that are used.")
  }
  columns <- as.list(chunk)[setdiff(recipe$columns, absent)]
  wanted <- function(how) fitting || all(how$reads %in% names(chunk)) && (how$predictor || use == "evaluate")
  for (name in names(Filter(wanted, recipe$computed))) columns[[name]] <- compute_column(name, chunk, recipe, use)
  if (length(columns) == 0) {
    return(list("(row)" = integer(nrow(chunk))))
  }
  Map(plain_column, columns, names(columns))
}

compute_column <- function(name, chunk, recipe, use) {
  how <- recipe$computed[[name]]
  if (use == "whole") { # the environment may have changed since
    return(how$value)
  }
  if (!how$rowwise) {
    refuse("`", name, "` depends on other rows, so it would mean something else in these\n",
      "  Make it a column of the data.")
  }
  value <- eval(how$expr, chunk, recipe$env)
  if (NROW(value) == nrow(chunk)) {
    value
  } else if (use == "part") {
    refuse("`", name, "` has ", NROW(value), " values for ", nrow(chunk), " rows\n  Make it a column of the data.")
  }
}

# Adds a chunk's classes and levels to those known, as rbind() would.
learn_classes <- function(classes, columns, coded) {
  for (name in names(columns)) {
    x <- columns[[name]]
    class <- if (is.factor(x)) class(x)[class(x) %in% c("ordered", "factor")][1] else typeof(x)
    wanted <- name %in% coded || is.factor(x) && nlevels(x) <= few_levels
    if (wanted && class %in% c("double", "character", "factor", "ordered")) {
      levels <- if (is.factor(x)) levels(x) else if (is.character(x)) setdiff(x, NA)
      known <- classes[[name]]
      classes[[name]] <- list(class = c(known$class, class)[1], levels = union(known$levels, levels))
    }
  }
  classes
}

# The meaning of each name, for the command. Text is ordered by R's locale.
scope_of <- function(recipe, classes) {
  scope <- c(recipe$meanings, list("(row)" = list(aside = TRUE)))
  for (name in names(classes)) {
    levels <- classes[[name]]$levels
    if (classes[[name]]$class == "character") {
      levels <- sort(levels)
      if (in_byte_order(levels)) levels <- NULL
    }
    scope[[name]] <- c(scope[[name]], list(class = classes[[name]]$class))
    scope[[name]]$levels <- if (!is.null(levels)) I(as_utf8(levels))
  }
  stats::setNames(scope, as_utf8(names(scope)))
}

# Visits each chunk of a data frame, or of a function such as bigglm() takes.
each_chunk <- function(source, visit) {
  if (is.data.frame(source)) {
    return(visit(source))
  }
  source(reset = TRUE)
  while (!is.null(chunk <- source(reset = FALSE))) {
    visit(as.data.frame(chunk, optional = TRUE))
  }
}

# Writes a source's rows to files, and hands each to `take`. Returns the classes, added to.
send_chunks <- function(source, recipe, use, take, classes = list()) {
  path <- tempfile("bigfit")
  on.exit(unlink(path))
  waiting <- list()
  cells <- 0
  flush <- function() {
    names <- names(waiting[[1]])
    columns <- lapply(stats::setNames(nm = names), function(name) join_pieces(lapply(waiting, `[[`, name), name))
    write_frame(columns, path)
    take(path)
    waiting <<- list()
    cells <<- 0
  }
  each_chunk(source, function(chunk) {
    if (nrow(chunk) > 0) {
      columns <- chunk_columns(chunk, recipe, use)
      classes <<- learn_classes(classes, columns, recipe$coded)
      waiting[[length(waiting) + 1]] <<- columns
      cells <<- cells + as.numeric(nrow(chunk)) * length(columns)
      if (cells >= gathered_cells) flush()
    }
  })
  if (length(waiting) > 0) flush()
  classes
}
