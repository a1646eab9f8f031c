\name{anova.bigfit}
\alias{anova.bigfit}
\title{Analysis of Deviance for bigfit Models}
\description{
Tests each of several models against the one before. They must have been fitted to the same rows of the same data.

For one model it adds the terms in turn, which takes a fit for each. With smooths, random effects, \code{by} or
Huber's loss, it gives Wald tests instead.
}
\usage{\method{anova}{bigfit}(object, ..., test = NULL)}
\arguments{
  \item{object, \dots}{Models from \code{\link{bigfit}}.}
  \item{test}{\code{"Chisq"}, \code{"LRT"}, \code{"F"}, \code{"Cp"} or \code{FALSE}. The default is F where the
    dispersion is estimated, and otherwise the likelihood ratio.}
}
\value{A table of class \code{"anova"}.}
\examples{
fit <- bigfit(breaks ~ wool * tension, warpbreaks, poisson)
anova(fit)
anova(update(fit, . ~ tension), fit)
}
