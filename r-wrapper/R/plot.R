#' Plot a fit
#'
#' `plot()` draws with base graphics, and [ggplot2::autoplot()] gives the same plots as ggplot
#' objects. Neither needs Python. To draw an interaction, see [spofe_effect()], and for an equation
#' [spofe_equation].
#'
#' | `type` | Shows |
#' |---|---|
#' | `"scores"` | The highest scores, marking the selected and the confirmed terms |
#' | `"eigenvalues"` | The eigenvalue of each component |
#' | `"interactions"` | The best score for each pair of columns, with a dot if it is confirmed |
#' | `"confirmed"` | A confirmed term against the column that it predicts |
#' | `"calibration"` | The p-values, beside the share of terms that score at least as high |
#' | `"six_panel"` | Two components, their fit by the selected terms, six terms and two linear PCs |
#'
#' `"confirmed"` shows the trusted rows as they are, whereas the test holds the other terms fixed,
#' so the trend can be weaker or stronger than the effect that was confirmed.
#'
#' @param x,object A [spofe_fit].
#' @param type Which plot.
#' @param k,min_degree For `"scores"`: how many terms, and their lowest degree. Linear terms tend to
#'   lead, so `min_degree = 2` ranks the squares and products on their own.
#' @param max_columns For `"interactions"`: the most columns to draw. Those in a confirmed pair and
#'   then those with the highest scores are kept.
#' @param term For `"confirmed"`: which term, with its factors in any order. By default, the
#'   strongest.
#' @param labels For `"six_panel"`: a class or a number for each row, to colour the points by.
#' @param ... For `plot()`, graphical parameters for [graphics::par()], which hold for this plot.
#' @param show For `"interactions"`: `"score"`, or `"effect"` for the largest partial R squared
#'   among a pair's confirmed terms.
#' @param main,xlab,ylab Titles, in place of the plot's own.
#' @return `plot()` gives the values that were drawn, invisibly, or `NULL` if there were none.
#'   `autoplot()` gives a ggplot.
#' @examplesIf spofe_available()
#' fit <- spofe_select(spofe(quakes, seed = 1), "top", k = 6)
#' plot(fit)
#' plot(fit, "interactions", show = "effect", main = "Earthquakes near Fiji")
#' plot(fit, "six_panel", labels = quakes$depth > 300)
#' @export
plot.spofe <- function(x,
                       type = "scores",
                       k = 20,
                       min_degree = 1,
                       max_columns = 50,
                       term = NULL,
                       labels = NULL,
                       ...,
                       show = "score",
                       main = NULL,
                       xlab = NULL,
                       ylab = NULL) {
  view <- fit_view(x, type, k, min_degree, max_columns, term, labels, show)
  draw_view(with_titles(view, main, xlab, ylab), list(...))
}

#' @rdname spofe_equation
#' @export
plot.spofe_equation <- function(x, newdata = NULL, ..., main = NULL, xlab = NULL, ylab = NULL) {
  draw_view(with_titles(equation_view(x, newdata), main, xlab, ylab), list(...))
}

draw_view <- function(view, parameters) {
  unknown <- setdiff(rlang::names2(parameters), names(graphics::par(no.readonly = TRUE)))
  if (length(unknown) > 0L) {
    stop_spofe("Unused argument ", listing(unknown), ". Give one of the plot's own, or of par().")
  }
  if (length(parameters) > 0L) {
    withr::local_par(parameters)
  }
  if (!is.null(view$reason)) {
    nothing_to_draw(view$reason)
    draw_titles(view)
  } else {
    switch(view$type,
      scores = draw_scores(view),
      eigenvalues = draw_eigenvalues(view),
      interactions = draw_interactions(view),
      confirmed = draw_confirmed(view),
      calibration = draw_calibration(view),
      six_panel = draw_six_panel(view),
      equation = draw_equation(view),
      effect = draw_effect(view)
    )
  }
  invisible(view$drawn)
}

nothing_to_draw <- function(reason) {
  graphics::plot.new()
  graphics::text(0.5, 0.5, reason, col = "grey35")
}

# Where names fill a margin, its title goes beyond them, to the edge.
draw_titles <- function(view, named_sides = NULL) {
  line <- function(side) if (side %in% named_sides) graphics::par("mar")[[side]] - 1.2 else NA
  graphics::title(view$main)
  graphics::title(xlab = view$xlab, line = line(1L))
  graphics::title(ylab = view$ylab, line = line(2L))
}

# Makes room for a view's names and titles in the margins on some sides, until the caller ends, and
# returns the text size at which the names fit there and side by side along `inches`.
local_label_margins <- function(sides, view, inches, caller = parent.frame()) {
  widest <- max(graphics::strwidth(view$names, "inches"))
  size <- min(
    0.9,
    1.15 * inches / length(view$names) / graphics::par("csi"),
    0.5 * min(graphics::par("fin")) / widest
  )
  is_titled <- c(!is.null(view$xlab), !is.null(view$ylab))[sides]
  withr::local_par(list(mar = graphics::par("mar")), .local_envir = caller)
  graphics::par(mai = replace(graphics::par("mai"), sides, size * widest + 0.3 + 0.2 * is_titled))
  size
}

draw_scores <- function(view) {
  table <- view$drawn
  size <- local_label_margins(2L, view, graphics::par("pin")[[2L]])
  at <- graphics::barplot(
    table$score,
    horiz = TRUE, border = NA, col = ifelse(table$selected, blue, "grey75"),
    xlim = grDevices::extendrange(c(0, table$score)), ylim = c(1.2 * nrow(table) + 0.2, 0)
  )
  graphics::mtext(view$names, 2L, 0.3, at = at, las = 1L, cex = size * graphics::par("cex"))
  graphics::points(table$score[table$confirmed], at[table$confirmed], pch = 19L, col = orange)
  graphics::legend(
    mean(graphics::par("usr")[1:2]), 0, c("selected", "not selected", "confirmed"),
    col = c(blue, "grey75", orange), pch = c(15L, 15L, 19L), horiz = TRUE, xjust = 0.5, yjust = 0,
    bty = "n", cex = 0.8, xpd = NA
  )
  draw_titles(view, 2L)
}

draw_eigenvalues <- function(view) {
  graphics::barplot(unname(view$drawn), names.arg = seq_along(view$drawn), col = blue, border = NA)
  draw_titles(view)
}

draw_calibration <- function(view) {
  table <- view$drawn
  graphics::plot(
    table$score, table$share,
    log = "y", ylim = range(view$line, table$share), pch = 19L, cex = 0.7, col = blue, ann = FALSE
  )
  graphics::lines(table$score, view$line, col = orange, lwd = 2)
  graphics::legend(
    "topright", view$key,
    col = c(blue, orange), pch = c(19L, NA), lwd = c(NA, 2), bty = "n", cex = 0.8
  )
  draw_titles(view)
}

draw_interactions <- function(view) {
  best <- view$drawn[[1L]]
  at <- seq_len(nrow(best))
  size <- local_label_margins(1:2, view, 0.5 * min(graphics::par("fin")))
  highest <- max(best, .Machine$double.eps, na.rm = TRUE)
  edges <- c(0, at) + 0.5
  graphics::image(
    edges, edges, replace(pmax(best, 0), is.na(best), -1),
    breaks = c(-2, seq(-1e-9 * highest, highest, length.out = 65L)),
    col = c("grey85", grDevices::colorRampPalette(c("white", blue))(64L)),
    ylim = rev(range(edges)), axes = FALSE, ann = FALSE
  )
  graphics::box()
  for (side in 1:2) {
    graphics::mtext(view$names, side, 0.3, at = at, las = 2L, cex = size * graphics::par("cex"))
  }
  marked <- which(view$drawn$confirmed, arr.ind = TRUE)
  graphics::points(marked, pch = 21L, col = "white", bg = orange, cex = 1.5 * size)
  range <- sprintf("%s from 0 (white) to %.2g", view$measure, max(best, 0, na.rm = TRUE))
  key <- paste(range, "grey: no term", view$key, sep = "; ")
  graphics::mtext(key, line = 0.3, cex = 0.75 * graphics::par("cex"))
  draw_titles(view, 1:2)
}

draw_confirmed <- function(view) {
  drawn <- view$drawn
  if (is.factor(drawn$column)) {
    groups <- split(drawn$term, drawn$column)
    graphics::boxplot(groups, horizontal = TRUE, col = "white", border = blue)
  } else {
    colour <- grDevices::adjustcolor(blue, point_alpha(nrow(drawn)))
    graphics::plot(drawn, pch = 16L, cex = 0.7, col = colour, ann = FALSE)
    graphics::lines(view$means$term, view$means$column, type = "o", pch = 19L, col = orange)
    graphics::legend("topleft", "mean by bin", col = orange, pch = 19L, lty = 1L, bty = "n")
  }
  draw_titles(view)
}

draw_six_panel <- function(view) {
  key <- view$key
  legend_rows <- ceiling(length(key$names) / 5)
  # Setting mfrow resets cex, so that is restored after it.
  withr::local_par(list(
    mfrow = c(2L, 3L), cex = 0.7, mar = c(4, 4, 2.5, 1),
    oma = c(1.5 * legend_rows, 0, 2 * !is.null(view$main), 0)
  ))
  for (j in seq_along(view$points)) {
    values <- view$points[[j]]
    if (is.null(values)) {
      nothing_to_draw("No terms to draw.")
    } else {
      graphics::plot(values, pch = 16L, col = key$points, ann = FALSE)
      axes <- colnames(values)
      graphics::title(xlab = view$xlab %||% axes[[1L]], ylab = view$ylab %||% axes[[2L]])
    }
    graphics::title(view$names[[j]], cex.main = 1)
  }
  graphics::title(view$main, outer = TRUE)
  if (legend_rows > 0L) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), shortened(key$names, 20L),
      col = key$colours, pch = 16L, ncol = min(5L, length(key$names)), xjust = 0.5, yjust = 0,
      bty = "n", xpd = NA
    )
  }
}

draw_equation <- function(view) {
  drawn <- view$drawn
  colour <- grDevices::adjustcolor(blue, point_alpha(nrow(drawn)))
  graphics::plot(drawn$x, drawn$y, type = "n", ann = FALSE)
  graphics::abline(0, view$slope, col = "grey60")
  graphics::points(drawn[!drawn$violation, c("x", "y")], pch = 16L, cex = 0.7, col = colour)
  graphics::points(drawn[drawn$violation, c("x", "y")], pch = 4L, col = orange)
  graphics::legend("topleft", view$key, col = c(blue, orange), pch = c(16L, 4L), bty = "n")
  draw_titles(view)
}
