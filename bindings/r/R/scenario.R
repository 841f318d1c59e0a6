# Loading and changing a scenario, and the questions whose answer is a number.

# R cannot see the library's memory, so it would let thousands of old scenarios wait for a collection.
count_scenario <- local({
  made <- 0
  function() {
    made <<- made + 1
    if (made %% 100 == 0) gc(verbose = FALSE, full = FALSE)
  }
})

new_scenario <- function(reply, places) {
  pointer <- settle(reply, places)
  count_scenario()
  structure(list(pointer = pointer, places = places), class = "stimix_scenario")
}

pointer_of <- function(scenario) {
  if (!inherits(scenario, "stimix_scenario") || !is.list(scenario)) {
    refuse("this needs a scenario from stimix_load, not ", describe(scenario))
  }
  .subset2(scenario, "pointer")
}

# `reply` comes first, since making it checks the scenario.
answer <- function(reply, scenario) settle(reply, .subset2(scenario, "places"))

thread_count <- function(threads) {
  if (is.null(threads)) return(0L)
  count <- one_number(threads, "'threads'")
  if (count < 1 || count != round(count)) refuse("'threads' must be a whole number, from 1")
  as.integer(min(count, .Machine$integer.max))
}

stimix_load <- function(source, plugin = NULL, threads = NULL, strict = FALSE) {
  if (!is_switch(strict)) refuse("'strict' must be TRUE or FALSE, not ", describe(strict))
  if (!is.null(plugin) && !is.character(plugin)) refuse("'plugin' must name files, and not be ", describe(plugin))
  plugins <- normalizePath(vapply(plugin, one_path, "", "'plugin'"), mustWork = FALSE)
  writer <- new_writer()
  if (is.list(source) && !is.object(source)) {
    path <- list_name
    text <- paste0(write_members(writer, source, "", 0), "\n")
    writer$files[[path]] <- charToRaw(text)
  } else {
    path <- one_path(source, "a scenario that is not a list")
    writer$places <- NULL
  }
  reply <- .Call(c_load, path, writer$files, plugins, thread_count(threads))
  if (strict && reply$status == 0L && nzchar(reply$warnings)) {
    signal_error("stimix_input_error", paste0(name_places(reply$warnings, writer$places),
                                              "\nstimix: error: with strict, every warning is an error"))
  }
  new_scenario(reply, writer$places)
}

# The dot keeps a parameter such as `s` from being taken for the first argument.
stimix_set <- function(.scenario, ...) {
  pointer <- pointer_of(.scenario)
  changes <- named_values(list(...), "the changes")
  writer <- new_writer()
  assignments <- vapply(seq_along(changes), function(i) {
    write_assignment(writer, as_utf8(names(changes)[i]), changes[[i]])
  }, "")
  new_scenario(.Call(c_derive, pointer, assignments, writer$files), .scenario$places)
}

stimix_labels <- function(scenario, axis) {
  answer(.Call(c_labels, pointer_of(scenario), one_text(axis, "'axis'")), scenario)
}

stimix_resolved <- function(x) {
  if (inherits(x, "stimix_results")) return(ask(x, "text", "scenario"))
  answer(.Call(c_text, pointer_of(x), "resolved"), x)
}

print.stimix_scenario <- function(x, ...) {
  writeLines(answer(.Call(c_text, pointer_of(x), "description"), x))
  invisible(x)
}

stimix_r0 <- function(scenario, arm = NULL, infection = NULL, at = NULL) {
  pointer <- pointer_of(scenario)
  if (is_wordy(at)) at <- answer(.Call(c_time, pointer, one_text(as_words(at, "'at'"), "'at'")), scenario)
  answer(.Call(c_r0, pointer, optional_text(arm, "'arm'"), optional_text(infection, "'infection'"),
               if (!is.null(at)) one_number(at, "'at'")), scenario)
}

parameter_values <- function(given) {
  # An optimiser's point is ready as it is, and the library checks that its numbers are finite.
  point <- if (length(given) == 1 && is.null(names(given))) given[[1]]
  if (is.double(point) && !is.object(point) && !is.null(names(point))) return(point)
  given <- named_values(given, "the parameters")
  values <- numeric(length(given))
  for (i in seq_along(given)) values[i] <- one_number(given[[i]], paste0("'", names(given)[i], "'"))
  names(values) <- names(given)
  values
}

stimix_log_likelihood <- function(.scenario, ..., arm = NULL) {
  values <- parameter_values(list(...))
  answer(.Call(c_log_likelihood, pointer_of(.scenario), optional_text(arm, "'arm'"), names(values), values), .scenario)
}
