# Lists, vectors and data frames as the text of a scenario.

# What the library's messages call a scenario that has no file.
list_name <- "(list)"
deepest <- 32

# Each data frame becomes a CSV file in `files`, and each line of the text has its setting's path in `places`.
new_writer <- function() list2env(list(files = list(), places = list_name))

quoted <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", text)
  paste0('"', gsub("\r", "\\r", gsub("\n", "\\n", text, fixed = TRUE), fixed = TRUE), '"', recycle0 = TRUE)
}

write_file <- function(writer, path, frame) {
  name <- paste0("(data frame ", path, ")")
  writer$files[[name]] <- as_csv(frame, paste0("'", path, "'"))
  quoted(name)
}

# With the comma, --set cannot take a list of one for an expression in brackets.
bracketed <- function(items) paste0("(", paste(items, collapse = ", "), if (length(items) == 1) ",", ")")

write_members <- function(writer, group, prefix, depth) {
  keys <- if (is.null(names(group))) character(length(group)) else as_utf8(names(group))
  lines <- character(length(group))
  for (i in seq_along(group)) {
    if (!grepl("^[A-Za-z][A-Za-z0-9_-]*$", keys[i], perl = TRUE)) {
      refuse(describe(keys[i]), " is not a name", if (nzchar(prefix)) paste0(", in '", sub("\\.$", "", prefix), "'"),
             "; names start with a letter, and hold letters, digits and _")
    }
    writer$places <- c(writer$places, paste0(prefix, keys[i]))
    setting <- write_setting(writer, paste0(prefix, keys[i]), group[[i]], depth + 1)
    lines[i] <- paste0("\n", substring(setting[1], nchar(prefix) + 1), " = ", setting[2], ";")
  }
  paste(lines, collapse = "")
}

write_vector <- function(values, what) {
  items <- if (is.logical(values) && !anyNA(values)) tolower(values) else as_words(values, what)
  if (is_wordy(values)) items <- quoted(items)
  if (length(items) == 1) items else bracketed(items)
}

# An array is nested by its first axis, and then by the next.
write_list <- function(writer, path, value, depth) {
  items <- if (length(dim(value)) > 1) asplit(value, 1) else value
  bracketed(vapply(seq_along(items), function(i) {
    write_value(writer, sprintf("%s[%d]", path, i - 1L), items[[i]], depth + 1)
  }, ""))
}

is_group <- function(value) !is_date(value) && (!is.null(names(value)) || identical(value, list()))

is_nested <- function(value) !is_date(value) && (is.list(value) || length(dim(value)) > 1)

write_value <- function(writer, path, value, depth) {
  what <- paste0("'", path, "'")
  if (depth > deepest) refuse("'", strtrim(path, 60), "...' is nested deeper than the limit of ", deepest)
  if (is.array(value) && !is.null(dimnames(value))) value <- frame_of_array(value, what)
  if (is.data.frame(value)) return(paste0("{ csv = ", write_file(writer, path, value), "; }"))
  if (!is.atomic(value) && !is.list(value)) refuse("the value for ", what, " cannot be ", describe(value))
  if (is_group(value)) return(paste0("{ ", write_members(writer, value, paste0(path, "."), depth), " }"))
  if (is_nested(value)) write_list(writer, path, value, depth) else write_vector(value, what)
}

# A parameter's number often comes with a name, as from point["beta"]. Anywhere else a name makes a group.
is_named_number <- function(path, value, depth) {
  is.numeric(value) && length(value) == 1 &&
    (grepl("(^|\\.)parameters\\.[^.]+$", path) || (depth == 0 && !grepl(".", path, fixed = TRUE)))
}

# Gives the path and the text of the value.
write_setting <- function(writer, path, value, depth) {
  if (is.data.frame(value) && grepl("(?<!parameters)\\.(csv|data)$", path, perl = TRUE)) {
    owner <- sub("\\.[a-z]+$", "", path)
    return(c(paste0(owner, ".csv"), write_file(writer, owner, value)))
  }
  c(path, write_value(writer, path, if (is_named_number(path, value, depth)) as.double(value) else value, depth))
}

# PATH=VALUE, as --set takes it. The library reports every line of an assignment as one.
write_assignment <- function(writer, path, value) {
  if (grepl("=", path, fixed = TRUE)) {
    refuse(describe(path), " is not a path; write names with dots between, such as mixing.model")
  }
  chartr("\n", " ", paste(write_setting(writer, path, value, 0), collapse = "="))
}

# The arguments in `...` by name. One with no name is itself a list or a vector of them.
named_values <- function(given, what) {
  if (is_named(given)) return(given)
  keys <- if (is.null(names(given))) character(length(given)) else names(given)
  parts <- lapply(seq_along(given), function(i) {
    part <- if (nzchar(keys[i])) given[i] else given[[i]]
    if (!(is.atomic(part) || is.list(part)) || !is_named(part)) {
      refuse(what, " must have names, and not be ", describe(part))
    }
    as.list(part)
  })
  do.call(c, parts)
}
