# Arguments as the words of a command line.

# Text of no known encoding is taken as UTF-8 if it can be, since in the C locale enc2utf8 would spoil it.
as_utf8 <- function(text) {
  is_foreign <- Encoding(text) == "latin1" | !validUTF8(text)
  text[is_foreign] <- enc2utf8(text[is_foreign])
  Encoding(text) <- "UTF-8"
  text
}

one_text <- function(value, what) {
  if (is.factor(value)) value <- as.character(value)
  if (!is.character(value) || length(value) != 1 || is.na(value)) refuse(what, " must be text, not ", describe(value))
  as_utf8(as.vector(value))
}

optional_text <- function(value, what) if (!is.null(value)) one_text(value, what)

one_path <- function(value, what) {
  path <- one_text(value, what)
  if (!nzchar(path)) refuse(what, " is empty; name a file")
  if (startsWith(path, "~")) as_utf8(path.expand(path)) else path
}

one_number <- function(value, what) {
  if (!is.numeric(value) || length(value) != 1) {
    refuse("the value for ", what, " must be a number, not ", describe(value))
  }
  if (!is.finite(value)) refuse("the value for ", what, " is not a finite number")
  as.double(value)
}

is_switch <- function(value) isTRUE(value) || isFALSE(value)

is_date <- function(value) inherits(value, c("Date", "POSIXt"))

is_wordy <- function(value) is.character(value) || is.factor(value) || is_date(value)

is_named <- function(value) {
  keys <- names(value)
  !length(value) || (!is.null(keys) && !anyNA(keys) && all(nzchar(keys)))
}

# Text as it is, a date as its day, and a number with every digit.
as_words <- function(values, what) {
  if (!is_wordy(values) && !is.numeric(values)) {
    refuse("the value for ", what, " must be a number or text, not ", describe(values))
  }
  if (is.numeric(values)) {
    if (!all(is.finite(values))) refuse("the value for ", what, " is not a finite number")
    return(.Call(c_digits, as.double(values)))
  }
  if (anyNA(values)) refuse("the value for ", what, " is NA")
  as_utf8(if (is_date(values)) format(values, "%Y-%m-%d") else as.character(values))
}

joined <- function(values, what) {
  words <- if (is.list(values) && !is.object(values)) unlist(lapply(values, as_words, what)) else as_words(values, what)
  if (!length(words)) refuse(what, " is empty; give at least one value, or leave it out")
  paste(words, collapse = ",")
}

selections <- function(where) {
  if (is.null(names(where))) return(vapply(as.list(where), one_text, "", "'where'"))
  if (!is_named(where)) refuse("each part of 'where' needs the name of a dimension")
  paste0(as_utf8(names(where)), "=", vapply(as.list(where), joined, "", "'where'"))
}

# One for each time that the flag is given.
flag_values <- function(name, value) {
  what <- paste0("'", name, "'")
  if (name %in% c("output", "results", "draws")) return(one_path(value, what))
  if (!is.atomic(value) && !is.list(value)) refuse(what, " cannot be ", describe(value))
  # With any other flag, an empty vector would select everything.
  if (!length(value) && name %in% c("by", "where", "measure")) return(character())
  if (name == "where") selections(value) else joined(value, what)
}

# NULL and FALSE leave a flag out. The library checks the names.
flag_words <- function(flags) {
  if (!is_named(flags)) refuse("an argument has no name; name it after a flag of the command")
  words <- Map(function(name, value) {
    flag <- paste0("--", chartr("_", "-", as_utf8(name)))
    if (is_switch(value)) return(flag[value])
    if (!is.null(value)) paste0(flag, "=", flag_values(name, value), recycle0 = TRUE)
  }, names(flags), flags)
  as.character(unlist(words))
}
