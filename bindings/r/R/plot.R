# A measure over time, in base graphics.

most_panels <- 16

draw_panel <- function(rows, colours, frame) {
  heights <- c(0, rows[["value"]], rows[["lower"]], rows[["upper"]])
  usual <- list(x = range(rows$time), y = range(heights, finite = TRUE), type = "n", xlab = "time (years)", bty = "l")
  do.call(graphics::plot.default, c(frame, usual[setdiff(names(usual), names(frame))]))
  for (curve in split(rows, rows$arm, drop = TRUE)) {
    curve <- curve[order(curve$time), ]
    colour <- colours[as.integer(curve$arm[1])]
    if (!is.null(curve[["lower"]])) {
      graphics::polygon(c(curve$time, rev(curve$time)), c(curve$lower, rev(curve$upper)), border = NA,
                        col = grDevices::adjustcolor(colour, 0.2))
    }
    graphics::lines(curve$time, curve$value, col = colour, lwd = 2, type = if (nrow(curve) == 1) "p" else "l")
  }
}

# Each combination of the labels other than the arm has a panel.
panels_of <- function(table) {
  keys <- Filter(function(column) nlevels(column) > 1, table[names(table) != "arm"])
  if (length(keys)) split(table, keys, drop = TRUE, sep = ", ", lex.order = TRUE) else list(table)
}

stimix_plot <- function(results, measure = "prevalence", by = NULL, ...) {
  kind <- stimix_kind(results)
  if (!kind %in% c("run", "ensemble")) {
    refuse("plot draws a run or an ensemble; for the charts of a ", kind, ", write its report")
  }
  flags <- list(...)
  if (isTRUE(flags[["each"]])) refuse("plot draws medians and bands; for every draw, use stimix_table(each = TRUE)")
  chosen <- flags[intersect(names(flags), c("main", "xlab", "ylab", "xlim", "ylim"))]
  flags[names(chosen)] <- NULL
  table <- ask(results, "command", "table", c(list(measure = one_text(measure, "'measure'"), by = by), flags))
  panels <- panels_of(table)
  if (length(panels) > most_panels) {
    refuse("that would be ", length(panels), " panels; choose fewer with 'by', 'where' or 'infection'")
  }
  if (length(panels) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))), mar = c(4, 4, 2, 1))
    on.exit(graphics::par(before))
  }
  colours <- grDevices::hcl.colors(max(2, nlevels(table$arm)), "Dark 3")
  for (i in seq_along(panels)) {
    frame <- list(main = names(panels)[i], ylab = measure)
    frame[names(chosen)] <- chosen
    draw_panel(panels[[i]], colours, frame)
    if (i == 1) graphics::legend("bottomleft", levels(table$arm), col = colours, lwd = 2, bty = "n")
  }
  invisible(table)
}

plot.stimix_results <- function(x, measure = "prevalence", by = NULL, ...) stimix_plot(x, measure, by, ...)
