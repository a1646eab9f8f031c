plot.bigfit <- function(x, which = "effects", variables = NULL, ...) {
  which <- choose_one(which, c("effects", "coefficients", "calibration"), "which")
  drawn <- switch(which,
    effects = plot_effects(x, variables, ...),
    coefficients = plot_coefficients(x, ...),
    calibration = plot_calibration(x, ...)
  )
  invisible(drawn)
}

# The user's graphical arguments prevail.
draw <- function(..., further) do.call(graphics::plot.default, utils::modifyList(list(...), further))

plot_effects <- function(fit, variables, ...) {
  most <- 9
  if (is.null(variables)) {
    measure <- function(variable) tryCatch(bigfit_effect(fit, variable), bigfit_usage = function(e) NULL)
    variables <- utils::head(unlist(fit$info$variables), most)
  } else {
    measure <- function(variable) bigfit_effect(fit, variable)
  }
  curves <- Filter(Negate(is.null), sapply(variables, measure, simplify = FALSE))
  if (length(curves) == 0) { # all are in interactions
    return(plot_coefficients(fit, ...))
  }
  if (length(curves) > 1) {
    before <- graphics::par(mfrow = grDevices::n2mfrow(length(curves)), mar = c(4, 4, 1, 1))
    on.exit(graphics::par(before))
  }
  for (variable in names(curves)) {
    as_factor <- paste0("(factor|ordered)\\(\\Q", variable, "\\E[,)]")
    plot_curve(curves[[variable]], variable, any(grepl(as_factor, fit$info$term_labels, perl = TRUE)), list(...))
  }
  curves
}

plot_curve <- function(curve, variable, discrete, further) {
  places <- if (is.character(curve$value)) as.numeric(as.POSIXct(curve$value, "UTC", optional = TRUE)) else curve$value
  labelled <- !is.numeric(curve$value) || discrete
  discrete <- discrete || anyNA(places) || is.logical(places)
  if (discrete) places <- seq_along(places)
  draw(places, curve$estimate,
    type = "n", xlab = variable, ylab = paste("Effect against", curve$reference[1]), xaxt = if (labelled) "n" else "s",
    xlim = range(places) + discrete * c(-0.5, 0.5),
    ylim = range(0, curve[c("estimate", "conf.low", "conf.high")], na.rm = TRUE), further = further
  )
  if (labelled) graphics::axis(1, places, curve$value)
  if (discrete) {
    graphics::segments(places, curve$conf.low, y1 = curve$conf.high)
  } else {
    graphics::polygon(c(places, rev(places)), c(curve$conf.low, rev(curve$conf.high)), col = "grey85", border = NA)
  }
  graphics::abline(h = 0, lty = 3)
  graphics::points(places, curve$estimate, type = if (discrete) "p" else "l", pch = 19, lwd = 2)
}

plot_coefficients <- function(fit, ...) {
  table <- coefficient_table(fit)
  table <- table[!is.na(table$estimate) & (table$term != "(Intercept)" | nrow(table) == 1), ]
  if (nrow(table) == 0) refuse("the model has no coefficients to plot")
  labels <- strtrim(term_names(table), 40)
  places <- rev(seq_along(labels))
  before <- graphics::par(mai = replace(graphics::par("mai"), 2, max(graphics::strwidth(labels, "inches")) + 0.4))
  on.exit(graphics::par(before))
  draw(table$estimate, places,
    pch = 19, xlab = "Estimate, with its 95% interval", ylab = "", yaxt = "n", ylim = c(0.5, length(places) + 0.5),
    xlim = range(0, table[c("estimate", "conf.low", "conf.high")], na.rm = TRUE), further = list(...)
  )
  graphics::axis(2, places, labels, las = 1)
  graphics::segments(table$conf.low, places, table$conf.high)
  graphics::abline(v = 0, lty = 3)
  table
}

plot_calibration <- function(fit, ...) {
  tenths <- bigfit_evaluate(fit)$tenths
  rates <- tenths[c("expected", "observed")] / tenths$exposure
  draw(rates$expected, rates$observed,
    pch = 19, xlab = "Expected, in each tenth", ylab = "Observed", xlim = range(rates), ylim = range(rates),
    further = list(...)
  )
  graphics::abline(0, 1, lty = 3)
  tenths
}
