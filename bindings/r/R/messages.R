# The library's errors, warnings and notes, as R's own conditions.

signal_error <- function(class, message, ...) {
  stop(errorCondition(message, ..., class = c(class, "stimix_error")))
}

refuse <- function(...) signal_error("stimix_input_error", paste0("stimix: error: ", ...))

# Names a wrong argument in a few characters, however large it is.
describe <- function(value) {
  if (is.null(value)) return("NULL")
  is_plain <- is.atomic(value) && length(value) == 1 && !is.object(value)
  if (is_plain) return(strtrim(deparse(as.vector(value))[1], 40))
  sprintf("a value of class %s and length %.0f", class(value)[1], length(value))
}

# A line of text that the user never saw becomes the path of its setting.
name_places <- function(text, places) {
  if (!length(places)) return(text)
  found <- gregexpr("\\(list\\):[0-9]+", text)
  place <- places[as.integer(sub(".*:", "", regmatches(text, found)[[1]]))]
  regmatches(text, found) <- list(ifelse(is.na(place), list_name, place))
  text
}

lines_of <- function(text, places) strsplit(name_places(text, places), "\n", fixed = TRUE)[[1]]

# Signals what a reply from C holds, and gives its value.
settle <- function(reply, places = NULL) {
  if (nzchar(reply$notes)) {
    for (line in lines_of(reply$notes, places)) message(line)
  }
  # Where warnings are made errors, the library's own error must still be the one that is signalled.
  if (nzchar(reply$warnings) && (reply$status == 0L || getOption("warn") < 2)) {
    for (line in lines_of(reply$warnings, places)) warning(warningCondition(line, class = "stimix_warning"))
  }
  if (reply$status == 0L) return(reply$value)
  signal_error(if (reply$status == 2L) "stimix_input_error" else "stimix_solver_error",
               name_places(reply$errors, places), results = if (is.raw(reply$value)) new_results(reply$value))
}
