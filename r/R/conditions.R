# The command's notes, progress and errors as R conditions.

quoted <- function(text) encodeString(text, quote = "\"")

new_condition <- function(text, classes, ...) {
  structure(list(message = text, call = NULL, ...), class = c(classes, "condition"))
}

refuse <- function(..., class = NULL) stop(new_condition(paste0(...), c(class, "bigfit_error", "error")))

caution <- function(..., class = NULL) warning(new_condition(paste0(...), c(class, "bigfit_warning", "warning")))

remark <- function(...) message(new_condition(paste0(..., "\n"), c("bigfit_note", "message")))

refuse_extras <- function(method, ...) {
  if (...length() > 0) {
    name <- c(setdiff(...names(), c("", NA)), "...")[1]
    refuse(method, "() of a bigfit model does not support the argument `", name, "`")
  }
}

# Messages name the command's flags, which here are arguments.
in_r_terms <- function(text) {
  choices <- "(?<![\\w\"'-])--(separated|se|family|link|finish|ties|method) (%s)\\b"
  words <- paste0(
    "drop|stop|robust|model|hc[123]|newey-west|none|sgd|newton|lbfgs|implicit|binomial|quasibinomial|",
    "poisson|negbin|cox|clogit|huber|tweedie"
  )
  text <- gsub(sprintf(choices, words), "\\1 = \"\\2\"", text, perl = TRUE)
  flags <- gregexpr("(?<![\\w\"'-])--[a-z]+(-[a-z]+)*", text, perl = TRUE)
  regmatches(text, flags) <- lapply(regmatches(text, flags), function(flag) {
    sprintf("`%s`", chartr("-", "_", substring(flag, 3)))
  })
  text
}

# Passes on what a child says until it has ended, and returns its error, or "".
relay_events <- function(child) {
  bar <- progress_line()
  on.exit(bar(NULL))
  failure <- character()
  while (child$is_incomplete_error()) {
    child$poll_io(200)
    for (line in child$read_error_lines()) {
      event <- parse_event(line)
      bar(if (event$kind == "progress") event)
      if (event$kind == "error") {
        failure <- c(failure, in_r_terms(event$text))
      } else if (event$kind == "note") {
        relay_note(in_r_terms(event$text))
      }
    }
  }
  paste(failure, collapse = "\n")
}

parse_event <- function(line) {
  event <- tryCatch(jsonlite::parse_json(line), error = function(e) NULL)
  if (is.list(event) && is.character(event$kind)) event else list(kind = "error", text = line)
}

relay_note <- function(text) {
  if (startsWith(text, "warning: ")) caution(sub("^warning: ", "", text)) else remark(sub("^note: ", "", text))
}

# Returns a function that shows an event of progress, or takes the line away if given NULL.
progress_line <- function() {
  width <- 0
  function(event) {
    line <- ""
    if (!is.null(event)) {
      share <- if (is.null(event$total)) NA_real_ else max(event$done, 0) / event$total
      signalCondition(new_condition(event$text, "bigfit_progress", share = share))
      line <- paste0(strtrim(event$text, 60), if (!is.na(share)) sprintf(": %.0f%%", 100 * share))
    }
    if (isTRUE(getOption("bigfit.progress", interactive())) && (width > 0 || nzchar(line))) {
      cat("\r", strrep(" ", width), "\r", line, sep = "", file = stderr())
      width <<- nchar(line, "width")
    }
  }
}
