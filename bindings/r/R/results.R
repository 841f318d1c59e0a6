# Results of any kind, and the commands that read them.

new_results <- function(bytes) structure(list(bytes = bytes), class = "stimix_results")

bytes_of <- function(results) {
  if (!inherits(results, "stimix_results") || !is.list(results) || !is.raw(results[["bytes"]])) {
    refuse("this needs the results of a run, a fit, a sample or a sweep, not ", describe(results))
  }
  results[["bytes"]]
}

ask <- function(results, question, what = NULL, flags = list()) {
  value <- settle(.Call(c_results, bytes_of(results), question, what, flag_words(flags)))
  if (is.list(value)) new_frame(value) else value
}

stimix_open <- function(path) new_results(settle(.Call(c_open, one_path(path, "'path'"))))

stimix_save <- function(results, path) {
  ask(results, "write", one_path(path, "'path'"))
  invisible(results)
}

stimix_report <- function(results, output, ...) {
  ask(results, "command", "report", list(output = one_path(output, "'output'"), ...))
  invisible(results)
}

print.stimix_results <- function(x, ...) {
  writeLines(ask(x, "text", "description"))
  invisible(x)
}

stimix_kind <- function(results) ask(results, "text", "kind")

stimix_summary <- function(results) ask(results, "summary")

summary.stimix_results <- function(object, ...) stimix_summary(object)

table_command <- function(command) {
  function(results, measure = NULL, by = NULL, time = NULL, where = NULL, arm = NULL, infection = NULL, period = NULL,
           standardise = FALSE, each = FALSE, ...) {
    ask(results, "command", command, list(measure = measure, by = by, time = time, where = where, arm = arm,
                                          infection = infection, period = period, standardise = standardise,
                                          each = each, ...))
  }
}

stimix_table <- table_command("table")

stimix_compare <- table_command("compare")

stimix_economics <- function(results, time = NULL, where = NULL, arm = NULL, willingness_to_pay = NULL, lines = FALSE,
                             each = FALSE, ...) {
  ask(results, "command", "economics", list(time = time, where = where, arm = arm,
                                            willingness_to_pay = willingness_to_pay, lines = lines, each = each, ...))
}

flat_array <- function(name, results) as.vector(ask(results, "dataset", name)[[1]])

stimix_estimates <- function(results) {
  kind <- stimix_kind(results)
  if (kind != "fit") refuse("only a fit has estimates, and these results are of the kind '", kind, "'; see summary()")
  structure(flat_array("estimate", results), names = flat_array("parameter", results))
}

stimix_to_xarray <- function(results) {
  listing <- ask(results, "datasets")
  flat <- sapply(as.character(listing$name), flat_array, results, simplify = FALSE)
  Map(function(values, name, axes) {
    if (identical(axes, name)) return(values)
    # The file has the last axis changing fastest, and R the first.
    aperm(array(values, rev(lengths(flat[axes], use.names = FALSE)), rev(flat[axes])))
  }, flat, names(flat), strsplit(as.character(listing$axes), " ", fixed = TRUE))
}
