# Writes R's vectors as they are, in the format that the command's package `frame` describes.

# Returns a column as plain numbers, logical values, dates, times, text or a factor.
plain_column <- function(x, name) {
  if (identical(dim(x)[-1], 1L) && !inherits(x, c("basis", "Surv", "data.frame"))) {
    x <- as.vector(x)
  }
  if (inherits(x, "POSIXlt")) {
    x <- as.POSIXct(x)
  }
  if (length(dim(x)) > 1 || inherits(x, c("integer64", "smooth")) ||
    !typeof(x) %in% c("double", "integer", "logical", "character")) {
    refuse(
      "`", name, "` is of class ", class(x)[1], ", which is not supported\n",
      "  A variable must be one column of numbers, logical values, dates, times or text, or a factor.\n",
      "  Write a call such as ns(), cbind(), Surv() or crossbasis() in the formula itself."
    )
  }
  if (!is.null(attr(x, "contrasts"))) {
    refuse("`", name, "` has contrasts of its own, which are not supported\n  Use relevel(), or an ordered factor.")
  }
  if (is.factor(x)) spell_levels(x, name) else x
}

# A level that is NA, as addNA() makes, is called "NA" in a coefficient's name.
spell_levels <- function(x, name) {
  if (anyNA(levels(x))) {
    if ("NA" %in% levels(x)) {
      refuse("`", name, "` has both the levels NA and \"NA\"\n  Rename one of them.")
    }
    attr(x, "levels") <- replace(levels(x), is.na(levels(x)), "NA")
  }
  x
}

is_blank <- function(x) is.logical(x) && all(is.na(x))

column_type <- function(x) {
  if (is_blank(x)) {
    "n"
  } else if (is.factor(x) || is.character(x)) {
    "t"
  } else if (inherits(x, c("Date", "POSIXct"))) {
    if (inherits(x, "Date")) "D" else "T"
  } else {
    substr(typeof(x), 1, 1)
  }
}

write_frame <- function(columns, path) {
  connection <- file(path, "wb")
  on.exit(close(connection))
  put <- function(x) writeBin(x, connection, endian = "little", useBytes = TRUE)
  put("bigfit frame 1")
  put(as.integer(c(length(columns[[1]]), length(columns))))
  for (k in seq_along(columns)) {
    x <- columns[[k]]
    type <- column_type(x)
    put(as_utf8(names(columns)[k]))
    put(charToRaw(type))
    if (type == "t") {
      levels <- if (is.factor(x)) levels(x) else setdiff(x, NA)
      put(length(levels))
      put(as_utf8(levels))
      x <- if (is.factor(x)) x else match(x, levels)
    }
    if (type != "n") {
      put(as.vector(unclass(x), if (type %in% c("D", "T")) "double" else "any"))
    }
  }
}

# Joins the pieces of a column from several chunks.
join_pieces <- function(pieces, name) {
  if (length(pieces) == 1) {
    return(pieces[[1]])
  }
  types <- setdiff(chartr("i", "d", vapply(pieces, column_type, "")), "n")
  if (length(types) > 1) {
    refuse("`", name, "` has different classes in different chunks\n  Give it the same class in all the data.")
  }
  if (identical(types, "t")) {
    return(unlist(lapply(pieces, as.character)))
  }
  joined <- unlist(lapply(pieces, unclass), use.names = FALSE)
  oldClass(joined) <- switch(c(types, "n")[1], D = "Date", T = "POSIXct")
  joined
}
