\name{plot.bigfit}
\alias{plot.bigfit}
\title{Plot a bigfit Model}
\description{Draws each variable's effect on the scale of the link, with its 95\% interval.}
\usage{\method{plot}{bigfit}(x, which = "effects", variables = NULL, ...)}
\arguments{
  \item{x}{A model from \code{\link{bigfit}}.}
  \item{which}{\code{"effects"}, \code{"coefficients"}, or \code{"calibration"} for observed against expected by tenths.}
  \item{variables}{The columns whose effects to draw. The default is those of the first nine that are in no
    interaction. If there are none, the coefficients are drawn.}
  \item{\dots}{Arguments for \code{\link{plot.default}}.}
}
\value{The figures that were drawn, invisibly.}
\examples{
fit <- bigfit(Ozone ~ s(Wind) + Temp + factor(Month), airquality, Gamma("log"))
plot(fit)
plot(fit, "calibration")
}
