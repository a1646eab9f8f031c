\name{summary.bigfit}
\alias{summary.bigfit}
\alias{vcov.bigfit}
\alias{confint.bigfit}
\alias{tidy.bigfit}
\alias{glance.bigfit}
\title{Describe a bigfit Model}
\description{
\code{summary}, \code{vcov} and \code{confint} give the estimates' errors and Wald intervals, by t where the
dispersion is estimated. \code{print}, \code{coef}, \code{nobs}, \code{logLik}, \code{AIC}, \code{BIC},
\code{deviance}, \code{df.residual}, \code{formula} and \code{family} work as for \code{\link{glm}}. So do broom's
\code{glance} and \code{tidy}, with \code{conf.int}, \code{conf.level} and \code{exponentiate}.
}
\usage{
\method{summary}{bigfit}(object, ..., all = FALSE, only = NULL)
\method{vcov}{bigfit}(object, complete = TRUE, ..., only = NULL)
\method{confint}{bigfit}(object, parm, level = 0.95, ..., only = NULL)
}
\arguments{
  \item{object}{A model from \code{\link{bigfit}}.}
  \item{all}{Whether to print every coefficient of a long term.}
  \item{only}{Of a model fitted with \code{by}, the level whose fit is wanted.}
  \item{complete}{Whether to keep the rows and columns of aliased coefficients.}
  \item{parm}{The names or numbers of some coefficients.}
  \item{level}{The coverage.}
  \item{\dots}{Not used.}
}
\value{
The summary is a list with \code{coefficients}, \code{dispersion} and the like as for \code{glm}, \code{mat} and
\code{rsq} as for \code{biglm}, and any \code{smooths}, \code{variance.components} and \code{pooled} figures.
The others are matrices.
}
\examples{
fit <- bigfit(breaks ~ wool + tension, warpbreaks, quasipoisson)
summary(fit)
exp(confint(fit, level = 0.9))
sqrt(diag(vcov(fit)))
if (requireNamespace("generics")) generics::tidy(fit, conf.int = TRUE)
}
