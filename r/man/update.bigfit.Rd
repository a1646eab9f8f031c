\name{update.bigfit}
\alias{update.bigfit}
\title{Add Rows to a bigfit Model, or Change It}
\description{Given data, this adds their rows, as for \code{biglm}. Otherwise it changes the call, as for \code{\link{glm}}.}
\usage{\method{update}{bigfit}(object, moredata, ..., formula., evaluate = TRUE)}
\arguments{
  \item{object}{A model from \code{\link{bigfit}}.}
  \item{moredata}{Anything that \code{bigfit} takes as \code{data}, or else a formula.}
  \item{\dots}{Arguments of \code{bigfit} to change.}
  \item{formula.}{Changes to the formula. Absorbed factors stay, unless it has a bar of its own.}
  \item{evaluate}{If \code{FALSE}, return the changed call.}
}
\details{
With more rows, the result is the fit of all the rows, with levels and knots chosen afresh. \code{object} is not changed.

A model remembers up to 64 MiB of added chunks. Past that, its formula cannot be changed, and in a new R process its
rows can be reached only if \code{bigfit} was given a \code{store}.
}
\value{A new model.}
\examples{
fit <- bigfit(log(Volume) ~ log(Girth), trees[1:20, ], weights = ~Height)
fit <- update(fit, trees[21:31, ])
update(fit, . ~ . + log(Height))
}
