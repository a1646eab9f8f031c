# A fit's rows: the sources that it was given, and the store that holds them for the command.
# The store is a cache. It is made from the sources if it is gone, as in a new R process, or was not needed
# until now, since the command fits one data frame without it.

# Chunks that update() adds are remembered up to so many bytes, so that a long loop does not fill memory.
remembered_bytes <- 2^26

as_source <- function(data) {
  if (is.character(data) && length(data) > 0) {
    absent <- data[!file.exists(data)]
    if (length(absent) > 0) refuse("there is no file ", quoted(absent[1]))
    return(normalizePath(data))
  }
  if (is.function(data)) {
    return(data)
  }
  if (!is.list(data)) {
    refuse("`data` is of class ", class(data)[1], ", which is not supported\n",
      "  Give a data frame, the path of a file or a store, or a function that returns chunks.")
  }
  if (identical(class(data), "data.frame")) data else as.data.frame(data, optional = TRUE)
}

is_store <- function(source) {
  is.character(source) && length(source) == 1 && isTRUE(file.size(source) > 8) && !dir.exists(source) &&
    identical(readBin(source, "raw", 8), c(as.raw(0x89), charToRaw("bigfit\n")))
}

# A place for a store. One that nobody named is removed once no fit refers to it.
new_place <- function(path = NULL, writable = TRUE) {
  place <- new.env(parent = emptyenv())
  place$path <- if (is.null(path)) tempfile("bigfit", fileext = ".bf") else absolute(path)
  place$writable <- writable
  if (is.null(path)) reg.finalizer(place, remove_store)
  place
}

absolute <- function(path) file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))

remove_store <- function(place) unlink(place$path)

describe_store <- function(path) run_command("info", path, list(json = TRUE), jsonlite::read_json)

# Identifies each append's contents.
history_of <- function(path) {
  vapply(describe_store(path)$appends, function(added) toString(lapply(added$files, `[[`, "digest")), "")
}

ingest <- function(files, place, flags = list()) {
  flags <- c(flags, output = place$path, append = TRUE, allow_duplicate = TRUE)
  said_rows <- function(note) if (startsWith(conditionMessage(note), place$path)) invokeRestart("muffleMessage")
  withCallingHandlers(run_command("ingest", files, flags), bigfit_note = said_rows)
}

# Returns a place with the rows of a file or a store. `named` is where the user wants them kept.
open_files <- function(source, read, named = NULL) {
  if (!is_store(source)) {
    place <- new_place(named)
    ingest(source, place, read)
    return(place)
  }
  if (length(read) > 0 || !is.null(named)) {
    refuse("`read` and `store` do not apply, since ", quoted(source), " is a store already")
  }
  new_place(source, writable = FALSE)
}

# Appends a source to a place. `rows` learns its classes.
add_source <- function(rows, source, recipe, place, use) {
  if (is.character(source)) {
    ingest(source, place, rows$read)
    return(rows)
  }
  if (is.character(rows$sources[[1]])) { # a store that came from a file has all its columns
    recipe$columns <- recipe$names[nzchar(recipe$names)]
  }
  rows$classes <- send_chunks(source, recipe, use, function(path) ingest(path, place), rows$classes)
  rows
}

fill_store <- function(rows, recipe, place) {
  filed <- is.character(rows$sources[[1]])
  for (k in setdiff(seq_along(rows$sources), if (filed) 1)) {
    place <- writable(place)
    rows <- add_source(rows, rows$sources[[k]], recipe, place, if (k == 1 && recipe$whole) "whole" else "part")
  }
  if (!file.exists(place$path)) refuse("the data have no rows")
  rows$cache <- new_cache(place)
  rows
}

new_cache <- function(place = NULL) {
  known <- if (!is.null(place)) list(place = place, history = history_of(place$path), stamp = stamp_of(place))
  list2env(as.list(known), parent = emptyenv())
}

# Any append makes a store longer, so while this stays the same the command need not be asked.
stamp_of <- function(place) file.info(place$path, extra_cols = FALSE)[c("size", "mtime")]

copy_of <- function(place) {
  copy <- new_place()
  if (!file.copy(place$path, copy$path, copy.mode = FALSE)) refuse("the store could not be copied to ", tempdir())
  copy
}

# A store that the user gave as data is never changed.
writable <- function(place) if (place$writable) place else copy_of(place)

# Returns a place that holds just the rows that were fitted.
fitted_place <- function(fit) {
  cache <- fit$rows$cache
  if (!is.null(cache$place) && identical(stamp_of(cache$place), cache$stamp)) {
    return(cache$place)
  }
  now <- if (is_store(cache$place$path)) history_of(cache$place$path)
  if (is.null(now) || !identical(now[seq_along(cache$history)], cache$history)) {
    rebuild(fit$rows, fit$recipe)
  } else if (length(now) > length(cache$history)) {
    copy <- copy_of(cache$place)
    for (k in seq_len(length(now) - length(cache$history))) run_command("undo", copy$path, list(quiet = TRUE))
    cache$place <- copy
  }
  cache$stamp <- stamp_of(cache$place)
  cache$place
}

forgotten <- function(rows) rows$added_bytes > remembered_bytes

all_sources <- function(rows) {
  if (forgotten(rows)) {
    refuse("this needs the chunks that update() added, which were too large to keep in memory\n",
      "  Give bigfit() a `store` that outlasts R, or fit all the rows afresh.")
  }
  rows$sources
}

rebuild <- function(rows, recipe) {
  first <- all_sources(rows)[[1]]
  again <- suppressMessages({
    fill_store(rows, recipe, if (is.character(first)) open_files(first, rows$read) else new_place())$cache
  })
  if (!is.null(rows$cache$history) && !identical(again$history, rows$cache$history)) {
    refuse("the data have changed since the model was fitted\n  Fit it again, or give `newdata`.")
  }
  list2env(as.list(again), rows$cache)
}

# Returns the rows with another source added.
append_rows <- function(fit, source) {
  place <- writable(fitted_place(fit))
  rows <- add_source(fit$rows, source, fit$recipe, place, "part")
  rows$added_bytes <- rows$added_bytes + as.numeric(utils::object.size(source))
  rows$sources <- if (forgotten(rows)) rows$sources[1] else c(rows$sources, list(source))
  rows$cache <- new_cache(place)
  rows
}

# Calls `use` with the path of a file or store that holds some new data, or the fit's own if they are NULL.
with_data <- function(fit, data, purpose, use) {
  if (is.null(data)) {
    return(use(fitted_place(fit)$path))
  }
  source <- as_source(data)
  if (is.character(source) && length(source) == 1) {
    return(use(source))
  }
  place <- new_place()
  on.exit(remove_store(place))
  if (is.character(source)) {
    ingest(source, place, fit$rows$read)
  } else {
    send_chunks(source, fit$recipe, purpose, function(path) ingest(path, place, list(quiet = TRUE)))
  }
  if (!file.exists(place$path)) refuse("the data have no rows")
  use(place$path)
}
