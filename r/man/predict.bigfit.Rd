\name{predict.bigfit}
\alias{predict.bigfit}
\alias{fitted.bigfit}
\alias{residuals.bigfit}
\title{Predictions and Residuals of a bigfit Model}
\description{These go through the data again, and return a value for each row.}
\usage{
\method{predict}{bigfit}(object, newdata = NULL, type = "link", se.fit = FALSE,
        interval = "none", level = 0.95, ...)
\method{fitted}{bigfit}(object, ...)
\method{residuals}{bigfit}(object, type = "deviance", ...)
}
\arguments{
  \item{object}{A model from \code{\link{bigfit}}.}
  \item{newdata}{Anything that \code{bigfit} takes as \code{data}. The default is the rows that were fitted.}
  \item{type}{For predictions, \code{"link"} or \code{"response"}, which for a Cox model are also called \code{"lp"}
    and \code{"risk"}, and are relative to the mean row. For residuals, \code{"deviance"}, \code{"pearson"},
    \code{"working"} or \code{"response"}. A Cox model or a conditional logit has no residuals.}
  \item{se.fit}{Whether to add standard errors.}
  \item{interval}{\code{"none"}, \code{"confidence"}, or for a linear model \code{"prediction"}.}
  \item{level}{The coverage of the intervals.}
  \item{\dots}{Not used.}
}
\value{A named vector, or a matrix with the intervals. With \code{se.fit} it is in a list, as for \code{\link{glm}}.}
\examples{
fit <- bigfit(am ~ wt, mtcars, binomial)
predict(fit, data.frame(wt = 2:4), type = "response", interval = "confidence")
head(residuals(fit, "pearson"))
}
