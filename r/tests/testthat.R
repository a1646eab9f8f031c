library(testthat)
library(bigfit)

test_check("bigfit")
