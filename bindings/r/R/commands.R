# The commands that read a scenario.

run_command <- function(scenario, command, flags, operands = character(), files = list()) {
  if (!is.null(flags[["set"]])) scenario <- stimix_set(scenario, flags[["set"]])
  flags[["set"]] <- NULL
  value <- answer(.Call(c_command, pointer_of(scenario), command, c(operands, flag_words(flags)), files), scenario)
  if (is.raw(value)) new_results(value) else new_frame(value)
}

stimix_check <- function(scenario, arm = NULL, ...) run_command(scenario, "check", list(arm = arm, ...))

stimix_equilibrium <- function(scenario, by = NULL, at = NULL, measure = NULL, mean = FALSE, arm = NULL, ...) {
  run_command(scenario, "equilibrium", list(by = by, at = at, measure = measure, mean = mean, arm = arm, ...))
}

stimix_threshold <- function(scenario, path, between, at = NULL, infection = NULL, arm = NULL, ...) {
  run_command(scenario, "threshold", list(between = between, at = at, infection = infection, arm = arm, ...),
              one_text(path, "'path'"))
}

stimix_mixing <- function(scenario, by = NULL, at = NULL, against = NULL, type = NULL, arm = NULL, ...) {
  run_command(scenario, "mixing", list(by = by, at = at, against = against, type = type, arm = arm, ...))
}

stimix_run <- function(scenario, draws = NULL, samples = NULL, keep = NULL, shard = NULL, arm = NULL, output = NULL,
                       report = FALSE, with_sweep = FALSE, ...) {
  files <- list()
  if (is.matrix(draws) && !is.null(colnames(draws))) draws <- as.data.frame(draws)
  if (is.data.frame(draws) || inherits(draws, "stimix_results")) {
    files[["(draws)"]] <- if (is.data.frame(draws)) as_csv(draws, "'draws'") else bytes_of(draws)
    draws <- "(draws)"
  }
  flags <- list(draws = draws, samples = samples, keep = keep, shard = shard, arm = arm, output = output,
                report = report, with_sweep = with_sweep, ...)
  run_command(scenario, "run", flags, files = files)
}

stimix_fit <- function(scenario, profile = FALSE, arm = NULL, output = NULL, results = NULL, ...) {
  run_command(scenario, "fit", list(profile = profile, arm = arm, output = output, results = results, ...))
}

stimix_sample <- function(scenario, arm = NULL, output = NULL, ...) {
  run_command(scenario, "sample", list(arm = arm, output = output, ...))
}

stimix_sweep <- function(scenario, shard = NULL, arm = NULL, output = NULL, ...) {
  run_command(scenario, "sweep", list(shard = shard, arm = arm, output = output, ...))
}
