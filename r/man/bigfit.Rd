\name{bigfit}
\alias{bigfit}
\alias{bigfit-package}
\title{Fit a Regression to a Table of Any Size}
\description{
Fits a model through the \command{bigfit} command, and gives the names, estimates and standard errors of
\code{\link{glm}}. A call of \code{biglm} or \code{bigglm} needs only its name changed.
}
\usage{
bigfit(formula, data, family = NULL, weights = NULL, subset = NULL, offset = NULL, ...,
       cluster = NULL, time = NULL, by = NULL, sandwich = FALSE, read = list(),
       store = NULL, na.action = getOption("na.action"))
}
\arguments{
  \item{formula}{A model formula. It may also have \code{Surv()} and \code{strata()} as in survival, \code{s()} and
    \code{te()} as in mgcv, \code{(1 | g)} as in lme4, absorbed factors after a bar as in fixest, and \code{Lag()} and
    \code{crossbasis()} as in tsModel and dlnm. None of those packages is needed.}
  \item{data}{A data frame; the paths of CSV, Parquet, Excel or LIBSVM files, or that of a store; or a function.
    The function starts again when called with \code{reset = TRUE}. With \code{reset = FALSE} it returns the next
    chunk as a data frame, or \code{NULL} at the end.}
  \item{family}{A \code{\link{family}}, its function or its name. Also \code{"negbin"}, \code{"tweedie"},
    \code{"huber"} and \code{"clogit"}. The default is least squares, or a Cox model for \code{Surv()}.}
  \item{weights, subset, offset}{As in \code{glm}, or as one-sided formulas.}
  \item{\dots}{Any flag of \command{bigfit fit}, with \code{_} for a hyphen: for example \code{se = "hc3"},
    \code{separated = "drop"}, \code{pool = "pm10"}, \code{lambda = "auto"}, \code{memory = "1GiB"},
    \code{threads = 4} or \code{quiet = TRUE}. With \code{dask = "tcp://head:8786"}, the workers of that Dask cluster
    must see the store: give one as \code{data}, or name a shared path in \code{store}.
    \code{chunksize}, \code{maxit}, \code{tolerance} and \code{start} are
    accepted and not needed.}
  \item{cluster}{The variables to cluster the errors by, as in \code{~ firm + year}.}
  \item{time}{The dates or whole numbers that lags and Newey-West errors go by.}
  \item{by}{A variable whose levels are fitted apart.}
  \item{sandwich}{As in \code{biglm}, the same as \code{se = "robust"}.}
  \item{read}{For files, a list of the flags of \command{bigfit ingest}, such as \code{list(na = "-999")}.}
  \item{store}{The path of a new store, to keep the rows in after R has ended.}
  \item{na.action}{\code{na.omit}, \code{na.exclude} or \code{na.fail}.}
}
\details{
A name that is no column of the data is found in the formula's environment. A function that the command lacks is
computed by R, which needs a data frame or chunks. Matrices, list columns and contrasts other than R's defaults are
refused.

Unlike in \code{glm}, a value such as \code{log(-1)} is an error, and so are
separated data unless \code{separated = "drop"}. A factor with one level in the rows used gets an \code{NA}
coefficient.
}
\section{Options}{
\describe{
  \item{\code{bigfit.command}}{The command's path, if it is not on the \env{PATH}.}
  \item{\code{bigfit.progress}}{Whether to show progress. The default is \code{interactive()}.}
}
}
\section{Conditions}{
Errors have the class \code{bigfit_error}, and some also \code{bigfit_not_found}, \code{bigfit_usage} or
\code{bigfit_not_converged}. Warnings have the class \code{bigfit_warning}, and notes are messages of class
\code{bigfit_note}. Progress is signalled as \code{bigfit_progress}, with the \code{share} of its step that is done.
An interrupt stops the command.
}
\value{
An object of class \code{"bigfit"}, which can be saved with \code{\link{saveRDS}}. It has the components
\code{coefficients}, \code{n}, \code{deviance}, \code{null.deviance}, \code{df.residual}, \code{df.null}, \code{aic},
\code{rank}, \code{converged} and \code{call}, and in \code{info} all that \command{bigfit summary --json} prints.
With \code{by}, the coefficients are the pooled ones, or else a matrix with a row for each level.
}
\seealso{\code{\link{summary.bigfit}}, \code{\link{predict.bigfit}}, \code{\link{update.bigfit}},
\code{\link{anova.bigfit}}, \code{\link{plot.bigfit}}, \code{\link{bigfit_effect}}}
\examples{
bigfit(breaks ~ wool + tension, warpbreaks, poisson)

k <- 3
bigfit(Ozone ~ ns(Temp, df = k), airquality, Gamma("log"), subset = Month > 5)

# A file
path <- tempfile(fileext = ".csv")
write.csv(cars, path, row.names = FALSE)
bigfit(dist ~ speed, path, se = "hc3")

# Chunks
parts <- split(iris, iris$Species)
done <- 0
chunks <- function(reset) {
  done <<- if (reset) 0 else done + 1
  if (done \%in\% seq_along(parts)) parts[[done]]
}
bigfit(Sepal.Length ~ Species + Petal.Width, chunks)

# Other kinds of model
bigfit(Surv(Temp, Ozone > 30) ~ Wind + strata(Month), airquality)
bigfit(weight ~ Time | Chick, ChickWeight, cluster = ~Chick)
summary(bigfit(Ozone ~ s(Wind) + (1 | Month), airquality))
bigfit(Temp ~ Lag(Wind, 0:1), airquality, time = Day, by = Month, pool = "Wind")
}
\keyword{regression}
