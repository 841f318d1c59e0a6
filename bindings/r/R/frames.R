# The library's tables as data frames, and data frames as the CSV that it reads.

new_frame <- function(columns) {
  for (name in intersect(c("draw", "chain"), names(columns))) {
    numbers <- columns[[name]]
    if (is.double(numbers) && isTRUE(all(numbers %% 1 == 0))) columns[[name]] <- as.integer(numbers)
  }
  list2DF(columns)
}

# Quoted, so that no label is taken for a separator or a comment.
csv_quoted <- function(text) paste0('"', gsub('"', '""', text, fixed = TRUE), '"', recycle0 = TRUE)

csv_cells <- function(column, what) {
  if (!is.null(dim(column)) && length(column) != NROW(column)) refuse(what, " is a matrix; give it a column each")
  if (is.logical(column)) column <- as.character(column)
  if (!is_wordy(column) && !is.numeric(column)) refuse(what, " must hold numbers, text or dates")
  cells <- rep("NA", length(column))
  known <- !is.na(column)
  cells[known] <- if (is.numeric(column)) {
    .Call(c_digits, as.double(column[known]))
  } else {
    csv_quoted(as_words(column[known], what))
  }
  cells
}

# Row names are a first column with no heading, as write.csv has them, unless they only number the rows.
as_csv <- function(frame, what) {
  columns <- as.list(frame)
  if (is.character(attr(frame, "row.names"))) columns <- c(list(rownames(frame)), columns)
  headings <- as_utf8(as.character(names(columns)))
  cells <- Map(csv_cells, columns, paste0("the column '", headings, "' for ", what, recycle0 = TRUE))
  rows <- do.call(paste, c(unname(cells), sep = ","))
  charToRaw(paste0(c(paste(csv_quoted(headings), collapse = ","), rows), "\n", collapse = ""))
}

# An array's labels must not be dropped, since its order may not be the model's.
frame_of_array <- function(values, what) {
  if (!is_named(dimnames(values)) || any(lengths(dimnames(values)) == 0)) {
    refuse("the array for ", what, " has labels, so each axis needs them and its dimension's name; or unname() it")
  }
  frame <- expand.grid(dimnames(values), stringsAsFactors = FALSE)
  frame$value <- as.vector(values)
  frame
}
