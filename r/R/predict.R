# The methods that give a figure for each row.

read_figures <- function(path) utils::read.csv(path, colClasses = "numeric")

# Returns the command's predictions, with the rows' names. With no new data, those are the rows that were fitted.
predict_rows <- function(fit, newdata, flags) {
  own <- is.null(newdata)
  if (is.data.frame(newdata) && nrow(newdata) == 0) {
    return(data.frame(prediction = numeric(), std.error = numeric(), lower = numeric(), upper = numeric()))
  }
  table <- with_data(fit, newdata, "predict", function(path) {
    ask_model(fit, "predict", path, c(flags, in_sample = own, quiet = own), read_figures)
  })
  named <- if (!own) newdata else if (length(fit$rows$sources) == 1) fit$rows$sources[[1]]
  if (is.data.frame(named) && nrow(named) == nrow(table)) {
    row.names(table) <- attr(named, "row.names")
  }
  if (own && fit$missing != "na.exclude") table[!is.na(table$prediction), , drop = FALSE] else table
}

named_column <- function(table, column) stats::setNames(table[[column]], row.names(table))

choose_one <- function(value, choices, name) {
  chosen <- pmatch(value[1], choices)
  if (is.na(chosen)) {
    refuse("`", name, " = ", deparse1(value), "` is not supported\n  Choose one of ", toString(choices), ".")
  }
  choices[chosen]
}

predict.bigfit <- function(object, newdata = NULL, type = "link", se.fit = FALSE, # nolint: object_name_linter.
                           interval = "none", level = 0.95, ...) {
  refuse_extras("predict", ...)
  type <- choose_one(type, c("link", "response", "lp", "risk"), "type")
  interval <- choose_one(interval, c("none", "confidence", "prediction"), "interval")
  table <- predict_rows(object, newdata, list(
    scale = if (type %in% c("link", "lp")) "link" else "response", se = se.fit,
    interval = if (interval != "none") interval, level = level
  ))
  fit <- named_column(table, "prediction")
  if (interval != "none") {
    fit <- cbind(fit = fit, lwr = table$lower, upr = table$upper)
  }
  if (!se.fit) {
    return(fit)
  }
  list(fit = fit, se.fit = named_column(table, "std.error"), residual.scale = sqrt(c(object$info$dispersion, NA)[1]))
}

fitted.bigfit <- function(object, ...) {
  refuse_extras("fitted", ...)
  predict(object, type = "response")
}

residuals.bigfit <- function(object, type = "deviance", ...) {
  refuse_extras("residuals", ...)
  type <- choose_one(type, c("deviance", "pearson", "working", "response"), "type")
  named_column(predict_rows(object, NULL, list(residuals = type)), "residual")
}
