\name{bigfit_effect}
\alias{bigfit_effect}
\alias{bigfit_evaluate}
\alias{bigfit_group_effects}
\alias{bigfit_save}
\title{Effects and Checks of a bigfit Model}
\description{
\code{bigfit_effect} gives what each value of a variable adds to the linear predictor, against a reference value and
through all the terms that use it. \code{bigfit_evaluate} sets predictions beside outcomes.
\code{bigfit_group_effects} lists absorbed or random effects, or each pooled level's own and shrunken estimates.
\code{bigfit_save} writes a file for the command, as for \command{bigfit report}.
}
\usage{
bigfit_effect(fit, variable, at = NULL, reference = NULL, given = list(), ...)
bigfit_evaluate(fit, newdata = NULL, by = NULL)
bigfit_group_effects(fit)
bigfit_save(fit, path)
}
\arguments{
  \item{fit}{A model from \code{\link{bigfit}}.}
  \item{variable}{The name of a column.}
  \item{at}{Its values. The default is every level, or round values across its range.}
  \item{reference}{The value to compare them with.}
  \item{given}{The value of each column that it interacts with, by name.}
  \item{\dots}{Other flags of \command{bigfit effect}, such as \code{exponentiate = TRUE} or \code{lag = 0:3}.}
  \item{newdata}{Anything that \code{bigfit} takes as \code{data}. The default is the rows that were fitted.}
  \item{by}{The name of a column, for the totals of each of its levels.}
  \item{path}{The file to write.}
}
\value{
The effects are data frames. An evaluation is a list with \code{rows}, \code{exposure}, \code{observed},
\code{expected}, \code{ratio}, \code{deviance}, and one of \code{auc}, \code{gini} and \code{concordance}. Its data
frames \code{tenths} and \code{levels} have the like.
}
\examples{
fit <- bigfit(breaks ~ tension, warpbreaks, poisson)
bigfit_effect(fit, "tension", reference = "M", exponentiate = TRUE)
bigfit_evaluate(fit, by = "wool")$levels

head(bigfit_group_effects(bigfit(weight ~ Time + (1 | Chick), ChickWeight)))
}
