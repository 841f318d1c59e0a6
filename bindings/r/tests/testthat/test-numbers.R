test_that("a change makes a new scenario, and keeps every digit", {
  study <- stimix_load(sis())
  point <- c(beta = 1 / 3, partners = 18)
  expect_equal(stimix_r0(stimix_set(study, point, population.exit_rate = 1.1)), 2, tolerance = 1e-12)
  expect_equal(stimix_r0(stimix_set(study, partners = point["partners"], gamma = "1 / 2 months")), 9 / 6.1)
  expect_equal(stimix_r0(study), 2)
})

test_that("R0 is that of an arm at a date", {
  fewer <- list(parameter = "partners", set = 6, start = as.Date("2030-07-01"))
  study <- stimix_load(sis(arms = list(careful = list(interventions = list(fewer = fewer))),
                           time = list(start = 2030, end = 2031)))
  times <- list(NULL, "2030-06-30", as.Date("2030-07-02"), 2030.6)
  expect_equal(vapply(times, function(at) stimix_r0(study, "careful", "x", at), 0), c(2, 2, 1.5, 1.5))
  expect_identical(stimix_labels(study, "arm"), c("baseline", "careful"))
})

test_that("a data frame or a labelled array stands for a table", {
  levels <- c('b, "first"', "#a \u00e9")
  rates <- data.frame(group = iconv(rev(levels), "UTF-8", "latin1"), value = c(12L, 4L))
  shapes <- list(rates, transform(rates, group = factor(group))[2:1, ],
                 array(c(12, 4), 2, list(group = rev(levels))), list(by = "group", values = c(4, 12)),
                 list(csv = data.frame(group = levels, rate = c(4, 12)), column = "rate"))
  for (shape in shapes) {
    changed <- stimix_set(stimix_load(in_groups(levels, parameters = list(partners = 1))), partners = shape)
    # R0 follows the mean of the squared rate over the mean rate, which is 48 / 6.
    expect_equal(stimix_r0(changed), 2)
    expect_equal(stimix_r0(stimix_load(in_groups(levels, parameters = list(partners = shape)))), 2)
    expect_identical(levels(stimix_equilibrium(changed, by = "group")$group), levels)
  }
})

test_that("a matrix is a list of its rows, and arrays come back with their labels", {
  people <- rbind(c(100, 200, 300), c(400, 500, 600))
  dimensions <- list(place = list(levels = c("x", "y")), group = list(levels = c("a", "b", "c")))
  study <- stimix_load(sis(population = list(size = list(by = c("place", "group"), values = people),
                                             dimensions = dimensions)))
  arrays <- stimix_to_xarray(stimix_run(study))
  expect_equal(arrays$population["baseline", "10", , ], array(people, 2:3, lapply(dimensions, `[[`, "levels")))
})

test_that("the log-likelihood and the fit are those of a binomial survey", {
  study <- stimix_load(sis())
  expect_equal(stimix_log_likelihood(study), dbinom(45, 100, 0.5, log = TRUE))
  expect_equal(stimix_log_likelihood(study, beta = 0.4), dbinom(45, 100, 0.375, log = TRUE))
  expect_equal(stimix_log_likelihood(study, c(partners = 16), beta = 1L), dbinom(45, 100, 0.875, log = TRUE))
  expect_identical(stimix_log_likelihood(study, beta = 0.1), -Inf)
  expect_equal(stimix_estimates(stimix_fit(study)), c(beta = 0.25 / 0.55), tolerance = 1e-5)
})

test_that("an ensemble takes a data frame, and is drawn with its bands", {
  betas <- seq(0.4, 0.8, length.out = 41)
  results <- stimix_run(stimix_load(sis()), data.frame(beta = betas))
  each <- stimix_table(results, time = 0, each = TRUE)
  expect_identical(each$draw, 1:41)
  expect_equal(each$value, 1 - 0.25 / betas, tolerance = 1e-5)
  pdf(NULL)
  on.exit(dev.off())
  drawn <- plot(results, main = "Mine")
  expect_equal(drawn$lower[1], 1 - 0.25 / 0.41, tolerance = 1e-5)
  expect_equal(par("usr")[4], 1.04 * (1 - 0.25 / 0.79), tolerance = 1e-5)
})

test_that("scenarios and results survive saving, and other processes", {
  study <- stimix_set(stimix_load(sis(title = "Small")), beta = 0.75)
  path <- tempfile()
  saveRDS(list(study, stimix_run(study)), path)
  restored <- readRDS(path)
  expect_equal(stimix_r0(stimix_set(restored[[1]], gamma = "0.4 + 0.5")), 6)
  expect_output(print(restored[[1]]), "stimix scenario: Small")
  expect_output(print(restored[[2]]), "stimix run: Small")
  made <- parallel::mclapply(c(8, 16), function(rate) {
    changed <- stimix_set(study, partners = rate)
    list(changed, stimix_run(changed))
  }, mc.cores = 2)
  expect_equal(stimix_r0(made[[2]][[1]]), 6)
  expect_equal(stimix_table(made[[2]][[2]], time = 10)$value, 5 / 6, tolerance = 1e-5)
})
