study <- stimix_load(sis())
results <- stimix_run(study)

expect_refusal <- function(code, message) {
  testthat::expect_error(code, message, fixed = TRUE, class = "stimix_input_error")
}

test_that("a refusal names its cause", {
  expect_refusal(stimix_load("absent file.cfg"), "absent file.cfg")
  expect_refusal(stimix_load(list(population = list(sise = 1))), "population.sise: error: unknown setting 'sise'")
  expect_refusal(stimix_load(list(`a b` = 1)), '"a b" is not a name')
  expect_refusal(stimix_load(Reduce(function(inner, i) list(again = inner), 1:5000, 1)), "nested deeper")
  expect_refusal(stimix_set(study, betta = 1), "did you mean 'beta'?")
  expect_refusal(stimix_set(study, s = 1), "unknown parameter 's'")
  expect_refusal(stimix_set(study, 1), "must have names")
  expect_refusal(stimix_set(study, beta = NA_real_), "'beta' is not a finite number")
  expect_refusal(stimix_set(study, beta = NULL), "not NULL")
  expect_refusal(stimix_set(study, beta = data.frame()), "(data frame beta)")
  expect_refusal(stimix_set(study, beta = data.frame(value = NA)), "(data frame beta):2: error")
  expect_refusal(stimix_set(study, beta = rbind(a = 1:2, b = 3:4)), "has labels")
  expect_refusal(stimix_log_likelihood(study, beta = "0.5"), "must be a number")
  expect_refusal(stimix_log_likelihood(study, c(beta = NA_real_)), "not a finite number")
  expect_refusal(stimix_log_likelihood(study, gamma = -1), "negative")
  expect_refusal(stimix_run(study, data.frame(beta = c(0.4, NA, 0.5))), "(draws):3: error")
  expect_refusal(stimix_table(results, times = 1), "did you mean '--time'?")
  expect_refusal(stimix_table(results, time = numeric()), "'time' is empty")
  expect_refusal(stimix_estimates(results), "only a fit has estimates")
  expect_refusal(plot(stimix_fit(study)), "plot draws a run or an ensemble")
  expect_equal(stimix_r0(study), 2)
})

test_that("a damaged scenario or results are refused", {
  for (pointer in list(NULL, 1, methods::new("externalptr"), stimix:::c_load$address)) {
    expect_refusal(stimix_r0(structure(list(pointer = pointer), class = class(study))), "damaged")
  }
  saved <- serialize(study, NULL)
  saved[grepRaw("scenario 1", saved) + 9] <- charToRaw("0")
  expect_refusal(stimix_r0(unserialize(saved)), "damaged")
  for (kept in c(0, 2000)) {
    cut <- replace(results, "bytes", list(results$bytes[seq_len(kept)]))
    expect_refusal(stimix_table(cut), "(results in memory)")
  }
})

test_that("every argument refuses every wrong value", {
  wrong <- list(NA, NA_character_, NaN, Inf, 1i, raw(1), sum, globalenv(), quote(x), y ~ x, list(list(NULL)),
                as.Date(NA), factor(NA), as.difftime(1, units = "days"), structure(list(1i), class = class(study)))
  needed <- list(scenario = study, .scenario = study, x = study, results = results, source = sis(), axis = "arm",
                 path = "beta", between = c(0.1, 1), output = tempfile())
  accepted <- character()
  for (name in getNamespaceExports("stimix")) {
    formal <- formals(name)
    usual <- needed[setdiff(names(Filter(is.name, formal)), "...")]
    for (argument in sub("...", "beta", names(formal), fixed = TRUE)) {
      for (value in wrong) {
        given <- replace(usual, argument, list(value))
        tryCatch({
          do.call(name, given, quote = TRUE)
          accepted <- c(accepted, paste(name, argument, deparse(value)[1]))
        }, stimix_input_error = function(error) NULL)
      }
    }
  }
  expect_identical(accepted, character())
})

test_that("warnings, notes and failures are R's own", {
  slip <- in_groups(c("a", "b"), shares = c(0.5, 0.49))
  expect_warning(stimix_load(slip), "population.dimensions.group.shares: warning", class = "stimix_warning")
  expect_refusal(stimix_load(slip, strict = TRUE), "shares")
  gap <- stimix_set(study, fit.targets.survey.data = data.frame(count = c(45, NA), n = 100))
  expect_message(stimix_log_likelihood(gap), "this row is left out")
  hurried <- stimix_set(study, fit.evaluations = 3000, fit.ess = 1e5)
  error <- expect_error(suppressWarnings(stimix_sample(hurried)), class = "stimix_solver_error")
  expect_identical(stimix_kind(error$results), "posterior")
})
