library(testthat)
library(stimix)

test_check("stimix")
