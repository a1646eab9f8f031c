library(splines)

insurance <- MASS::Insurance
claims <- Claims ~ District + Group + Age + offset(log(Holders))
tight <- glm.control(epsilon = 1e-10, maxit = 100)

expect_close <- function(actual, expected, tolerance = 1e-5, ...) {
  testthat::expect_equal(actual, expected, tolerance = tolerance, ...)
}

# Runs one call through bigfit() and glm(), and compares the two.
expect_like_glm <- function(...) {
  call <- sys.call()
  call[[1]] <- quote(bigfit)
  fit <- suppressMessages(eval(call, parent.frame()))
  call[[1]] <- quote(glm)
  call$control <- tight
  truth <- eval(call, parent.frame())
  expect_close(coef(fit), coef(truth))
  expect_close(vcov(fit), vcov(truth), 1e-4)
  expect_close(fitted(fit), fitted(truth))
  invisible(list(fit = fit, truth = truth))
}

chunks_of <- function(data, size) {
  done <- 0
  function(reset = FALSE) {
    if (reset) {
      done <<- 0
    } else if (done < nrow(data)) {
      done <<- done + size
      data[(done - size + 1):min(done, nrow(data)), ]
    }
  }
}

in_new_r <- function(code, ...) {
  libraries <- paste(.libPaths(), collapse = .Platform$path.sep)
  env <- c("current", R_LIBS = libraries, R_TESTS = "")
  processx::run(file.path(R.home("bin"), "Rscript"), c("-e", code, ...), env = env)
}
