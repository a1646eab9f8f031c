# R's family objects as the command's flags.

family_names <- c(
  gaussian = "gaussian", binomial = "binomial", poisson = "poisson", quasibinomial = "quasibinomial",
  quasipoisson = "quasipoisson", Gamma = "gamma", inverse.gaussian = "inverse-gaussian"
)
power_links <- c("mu^0" = "log", "mu^1" = "identity", "mu^0.5" = "sqrt", "mu^-1" = "inverse")

family_flags <- function(family) {
  if (is.null(family) || is.character(family)) {
    return(list(family = family))
  }
  if (is.function(family)) {
    family <- family()
  }
  if (!inherits(family, "family")) {
    refuse("`family` must be a family such as poisson(), or a name such as \"negbin\"")
  }
  link <- unname(if (family$link %in% names(power_links)) power_links[family$link] else family$link)
  if (startsWith(family$family, "Tweedie") && !inherits(family, "extended.family")) {
    return(list(family = "tweedie", link = link, power = round(log2(family$variance(2)), 12)))
  }
  if (!family$family %in% names(family_names)) {
    refuse(
      "the family ", quoted(family$family), " is not supported\n  Use one of ", toString(names(family_names)),
      " or a Tweedie family, or \"negbin\", which estimates its shape."
    )
  }
  list(family = family_names[[family$family]], link = link)
}

family.bigfit <- function(object, ...) {
  name <- names(family_names)[family_names == object$info$family]
  if (length(name) == 0) {
    return(structure(c(family = object$info$family, link = object$info$link, stats::make.link(object$info$link)),
      class = "family"
    ))
  }
  do.call(getExportedValue("stats", name), list(link = object$info$link))
}
