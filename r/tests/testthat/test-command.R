test_that("a missing command says how to get it", {
  before <- options(bigfit.command = "no-such-bigfit")
  on.exit(options(before))
  expect_error(bigfit(dist ~ speed, cars), "go install.*bigfit.command", class = "bigfit_not_found")
  options(bigfit.command = file.path(R.home("bin"), "Rscript"))
  expect_error(bigfit(dist ~ speed, cars), "not the release", class = "bigfit_not_found")
})

test_that("notes, warnings and errors become conditions", {
  apart <- data.frame(y = c(0, 0, 0, 1, 0, 1, 1, 0), g = rep(c("b", "a"), c(3, 5)))
  expect_error(suppressMessages(bigfit(y ~ g, apart, binomial)), "separated = \"drop\"", class = "bigfit_not_converged")
  expect_message(bigfit(y ~ g, apart, binomial, separated = "drop"), "separated", class = "bigfit_note")
  expect_error(bigfit(y ~ g, apart, se = "hc9"), "`se` cannot be", class = "bigfit_usage")
  fit <- bigfit(weight ~ Time + (1 | Chick), ChickWeight)
  expect_warning(predict(fit, data.frame(Time = 1, Chick = "new")), "taken as zero", class = "bigfit_warning")
  expect_silent(bigfit(claims, insurance, poisson))
})

# The fit would take hours, so the test ends only if its progress is heard and the interrupt is obeyed.
test_that("progress is signalled, and an interrupt stops the child", {
  skip_on_os("windows")
  children <- function() ps::ps_children(ps::ps_handle())
  running <- NULL
  heard <- 0
  interrupt <- function(progress) {
    heard <<- heard + grepl("updates", conditionMessage(progress))
    if (heard == 2) { # an event is signalled before it is drawn, so only the first is on the screen
      running <<- children()
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(60) # the interrupt ends this at once
    }
  }
  before <- options(bigfit.progress = TRUE)
  on.exit(options(before))
  shown <- capture.output(type = "message", outcome <- tryCatch(
    withCallingHandlers(bigfit(dist ~ speed, cars, passes = 1e9), bigfit_progress = interrupt),
    interrupt = function(condition) "interrupted"
  ))
  expect_identical(outcome, "interrupted")
  expect_match(paste(shown, collapse = ""), "updates: [0-9]+%")
  expect_length(running, 1)
  expect_false(ps::ps_is_running(running[[1]]))
})

test_that("a data frame goes to a cluster as a store", {
  before <- Sys.getenv("BIGFIT_PYTHON")
  on.exit(Sys.setenv(BIGFIT_PYTHON = before))
  Sys.setenv(BIGFIT_PYTHON = "no-such-python")
  expect_error(bigfit(dist ~ speed, cars, dask = "tcp://127.0.0.1:1"), "`dask` needs Python", class = "bigfit_error")
})
