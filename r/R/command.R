# Finds the command and runs it. Its arguments never meet a shell.

protocol <- 1L
handshakes <- new.env(parent = emptyenv())

how_to_install <- paste(
  "  Unpack it from a release archive, or run `go install ./cmd/bigfit` in a checkout of bigfit.",
  "  Then put its folder on the PATH, or name the file with options(bigfit.command = \"/path/to/bigfit\").",
  sep = "\n"
)

command_path <- function() {
  name <- path.expand(getOption("bigfit.command", "bigfit"))
  folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1]]
  places <- if (basename(name) == name) file.path(folders, name) else name # Sys.which() would use a shell
  places <- c(rbind(places, paste0(places, ".exe")))
  found <- places[file.access(places, 1) == 0 & !dir.exists(places)]
  if (length(found) == 0) {
    refuse("the command ", quoted(name), " was not found\n", how_to_install, class = "bigfit_not_found")
  }
  normalizePath(found[1])
}

# The command's path, and the functions that its formulas know.
handshake <- function() {
  path <- command_path()
  key <- paste(path, file.mtime(path))
  if (is.null(handshakes[[key]])) {
    reply <- processx::run(path, "handshake", error_on_status = FALSE)
    offer <- tryCatch(jsonlite::parse_json(reply$stdout, simplifyVector = TRUE), error = function(e) NULL)
    if (!is.list(offer) || !identical(offer$protocol, protocol)) {
      refuse(quoted(path), " is not the release of the command that goes with this package\n", how_to_install,
        class = "bigfit_not_found"
      )
    }
    handshakes[[key]] <- c(offer, path = path)
  }
  handshakes[[key]]
}

# Turns a named list into flags: max_passes = 5 is --max-passes=5, and a vector repeats its flag.
as_flags <- function(values) {
  values <- Filter(Negate(is.null), values)
  if (length(values) > 0 && (is.null(names(values)) || !all(nzchar(names(values))))) {
    refuse("every further argument needs a name, such as se = \"robust\"")
  }
  one_flag <- function(name, value) {
    if (!is.atomic(value) || anyNA(value)) {
      refuse("the argument `", name, "` is not supported, or is not text, numbers or TRUE or FALSE")
    }
    text <- if (is.logical(value)) tolower(value) else if (is.numeric(value)) sprintf("%.17g", value) else value
    sprintf("--%s=%s", chartr("_.", "--", name), as_utf8(as.character(text)))
  }
  as.character(unlist(Map(one_flag, names(values), values), use.names = FALSE))
}

# Runs a subcommand, and returns what `read` makes of the file that holds its output.
# `tolerate` says whether a fit that did not converge has still left something of use.
run_command <- function(name, operands, flags = list(), read = function(path) invisible(),
                        tolerate = function() FALSE) {
  output <- tempfile("bigfit")
  on.exit(unlink(output))
  args <- c("--events", name, as_flags(flags), "--", operands)
  if (.Platform$OS.type == "unix") {
    Encoding(args) <- "unknown" # so that the bytes go as they are
  }
  child <- processx::process$new(handshake()$path, args, stdout = output, stderr = "|", encoding = "UTF-8")
  on.exit(stop_child(child), add = TRUE, after = FALSE)
  failure <- relay_events(child)
  child$wait()
  status <- child$get_exit_status()
  if (status == 3 && tolerate()) {
    caution(failure, class = "bigfit_not_converged")
  } else if (status != 0) {
    refuse(if (nzchar(failure)) failure else paste("the command ended with status", status),
      class = switch(as.character(status), "2" = "bigfit_usage", "3" = "bigfit_not_converged")
    )
  }
  read(output)
}

# An interrupt lets the command remove its scratch files.
stop_child <- function(child) {
  if (child$is_alive()) {
    child$interrupt()
    child$wait(3000)
  }
  child$kill()
}

read_json <- function(path) jsonlite::read_json(path, simplifyVector = TRUE)

read_cells <- function(path, header = TRUE) {
  utils::read.csv(path, header,
    colClasses = "character", na.strings = character(), check.names = FALSE, encoding = "UTF-8"
  )
}

as_figures <- function(cells) as.numeric(replace(cells, cells == "NA", NA))

# The columns named in `text` stay text, whatever they look like.
read_table <- function(path, text = c("term", "level", "value", "reference", "model", "formula")) {
  table <- read_cells(path)
  figures <- !names(table) %in% text
  table[figures] <- lapply(table[figures], as_figures)
  table
}

as_utf8 <- function(text) {
  if (!l10n_info()$MBCS && !l10n_info()$`Latin-1`) { # R cannot convert from the C locale
    Encoding(text[Encoding(text) == "unknown" & validUTF8(text)]) <- "UTF-8"
  }
  enc2utf8(text)
}
