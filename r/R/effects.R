# The command's own reports, as data frames.

# Writes values as the command reads them in a flag.
value_text <- function(x) {
  if (inherits(x, "POSIXt")) {
    return(format(as.POSIXct(x), "%Y-%m-%d %H:%M:%S", tz = "UTC"))
  }
  if (is.numeric(x)) vapply(as.vector(x, "double"), as_text, "") else as.character(x)
}

bigfit_effect <- function(fit, variable, at = NULL, reference = NULL, given = list(), ...) {
  flags <- list(
    at = if (!is.null(at)) sprintf("\"%s\"", gsub("\"", "\"\"", value_text(at))),
    reference = if (!is.null(reference)) value_text(reference),
    given = if (length(given) > 0) paste0(names(given), "=", vapply(given, value_text, "")), ...
  )
  table <- ask_model(fit, "effect", as_utf8(variable), flags)
  if (!isTRUE(fit$scope[[variable]]$class %in% c("factor", "ordered", "character"))) {
    table[c("value", "reference")] <- lapply(table[c("value", "reference")], utils::type.convert,
      as.is = TRUE, na.strings = character()
    )
  }
  table
}

bigfit_evaluate <- function(fit, newdata = NULL, by = NULL) {
  own <- is.null(newdata)
  if (!is.null(by)) {
    if (own && !by %in% fit$recipe$columns && !is.character(fit$rows$sources[[1]])) { # the store lacks that column
      fit$rows$cache <- new_cache()
    }
    fit$recipe$columns <- union(fit$recipe$columns, by)
  }
  result <- with_data(fit, newdata, "evaluate", function(path) {
    ask_model(fit, "evaluate", path, list(json = TRUE, by = by, in_sample = own), read_json)
  })
  sources <- if (own) fit$rows$sources else list(newdata)
  if (!is.null(by) && is.data.frame(sources[[1]]) && is.factor(sources[[1]][[by]])) {
    result$levels <- result$levels[order(match(result$levels$level, levels(sources[[1]][[by]]))), ]
    row.names(result$levels) <- NULL
  }
  result[names(result) != "warnings"]
}

bigfit_group_effects <- function(fit) ask_model(fit, "summary", flags = list(effects = TRUE))
