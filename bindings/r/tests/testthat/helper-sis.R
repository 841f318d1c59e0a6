# One group with R0 = beta * partners / (gamma + exit_rate), which is 2 as it stands. Its prevalence is 1 - 1 / R0.
sis <- function(...) {
  settings <- list(
    population = list(size = 1000, exit_rate = 0.1),
    parameters = list(beta = 0.5, partners = 8, gamma = 1.9),
    mixing = list(model = "proportionate", partner_rate = "partners"),
    infections = list(x = list(compartments = c("S", "I"), infected = "I", flows = list(
      infection = list(from = "S", to = "I", source = "I", transmission = "beta"),
      recovery = list(from = "I", to = "S", rate = "gamma")
    ))),
    time = list(start = 0, end = 10),
    fit = list(vary = list(beta = c(min = 0.3, max = 1)), targets = list(
      survey = list(measure = "prevalence", likelihood = "binomial", data = data.frame(count = 45, n = 100))
    ))
  )
  utils::modifyList(settings, list(...))
}

in_groups <- function(levels, shares = c(0.75, 0.25), ...) {
  sis(population = list(dimensions = list(group = list(levels = levels, shares = shares))), ...)
}
