#' Plot a fit
#'
#' Draws with base graphics, and needs no Python.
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
#' `"confirmed"` shows the rows as they are, whereas the test holds the other terms fixed, so the
#' trend can be weaker or stronger than the effect that was confirmed.
#'
#' @param x A [spofe_fit].
#' @param type Which plot.
#' @param k,min_degree For `"scores"`: how many terms, and their lowest degree. Linear terms tend to
#'   lead, so `min_degree = 2` ranks the squares and products on their own.
#' @param max_columns For `"interactions"`: the most columns to draw. Those in a confirmed pair and
#'   then those with the highest scores are kept.
#' @param term For `"confirmed"`: which term. By default, the strongest.
#' @param labels For `"six_panel"`: a class or a number for each row, to colour the points by.
#' @param ... Graphical parameters for [graphics::par()], which hold for this plot.
#' @return The values that were drawn, invisibly, or `NULL` if there were none.
#' @examplesIf spofe_available()
#' fit <- spofe_select(spofe(quakes, seed = 1), "top", k = 6)
#' plot(fit)
#' plot(fit, "interactions")
#' plot(fit, "six_panel", labels = quakes$depth > 300)
#' @export
plot.spofe <- function(x,
                       type = "scores",
                       k = 20,
                       min_degree = 1,
                       max_columns = 50,
                       term = NULL,
                       labels = NULL,
                       ...) {
  check_fit(x)
  types <- c("scores", "eigenvalues", "interactions", "confirmed", "calibration", "six_panel")
  check_choice(type, types)
  if (...length() > 0L) {
    withr::local_par(list(...))
  }
  invisible(switch(type,
    scores = plot_scores(x, check_whole(k), check_whole(min_degree)),
    eigenvalues = plot_eigenvalues(x),
    interactions = plot_interactions(x, check_whole(max_columns)),
    confirmed = plot_confirmed(x, check_string(term, optional = TRUE)),
    calibration = plot_calibration(x),
    six_panel = plot_six_panel(x, labels)
  ))
}

blue <- "#0072B2"
orange <- "#D55E00"

nothing_to_draw <- function(reason) {
  graphics::plot.new()
  graphics::text(0.5, 0.5, reason, col = "grey35")
  NULL
}

# Keeps both ends of a long name, since either may be what tells it from the others.
shortened <- function(names, width = 32L) {
  size <- nchar(names)
  half <- (width - 3L) %/% 2L
  ends <- paste0(substr(names, 1L, half), "...", substring(names, size - half + 1L))
  ifelse(size > width, ends, names)
}

# Makes room for the labels in the margins on some sides, until the caller ends, and returns the
# text size at which they fit there and side by side along `inches`.
local_label_margins <- function(sides, labels, inches, caller = parent.frame()) {
  widest <- max(graphics::strwidth(labels, "inches"))
  size <- min(
    0.9,
    1.15 * inches / length(labels) / graphics::par("csi"),
    0.5 * min(graphics::par("fin")) / widest
  )
  withr::local_par(list(mar = graphics::par("mar")), .local_envir = caller)
  graphics::par(mai = replace(graphics::par("mai"), sides, size * widest + 0.3))
  size
}

plot_scores <- function(fit, k, min_degree) {
  table <- utils::head(fit$table[fit$table$degree >= min_degree, ], k)
  if (nrow(table) == 0L) {
    return(nothing_to_draw(paste("No term has degree", min_degree, "or more.")))
  }
  labels <- shortened(table$term, 72L)
  size <- local_label_margins(2L, labels, graphics::par("pin")[[2L]])
  at <- graphics::barplot(
    table$score,
    horiz = TRUE, border = NA, col = ifelse(table$selected, blue, "grey75"),
    xlim = grDevices::extendrange(c(0, table$score)), ylim = c(1.2 * nrow(table) + 0.2, 0),
    xlab = "Score", main = "Scores"
  )
  graphics::mtext(labels, 2L, 0.3, at = at, las = 1L, cex = size * graphics::par("cex"))
  graphics::points(table$score[table$confirmed], at[table$confirmed], pch = 19L, col = orange)
  graphics::legend(
    mean(graphics::par("usr")[1:2]), 0, c("selected", "not selected", "confirmed"),
    col = c(blue, "grey75", orange), pch = c(15L, 15L, 19L), horiz = TRUE, xjust = 0.5, yjust = 0,
    bty = "n", cex = 0.8, xpd = NA
  )
  table
}

plot_eigenvalues <- function(fit) {
  graphics::barplot(
    unname(fit$eigenvalues),
    names.arg = seq_along(fit$eigenvalues), col = blue, border = NA,
    xlab = "Kernel component", ylab = "Eigenvalue", main = "Eigenvalues"
  )
  fit$eigenvalues
}

plot_calibration <- function(fit) {
  table <- fit$table[c("score", "pvalue")]
  table$share <- rank(-table$score, ties.method = "max") / nrow(table)
  # A far tail would flatten the rest of the plot, and 0 has no place on a log scale.
  lowest <- 1e-3 / nrow(table)
  drawn <- pmax(table$pvalue, lowest)
  graphics::plot(
    table$score, table$share,
    log = "y", ylim = range(drawn, table$share), pch = 19L, cex = 0.7, col = blue,
    xlab = "Score", ylab = "Upper tail", main = "The calibrator's fit"
  )
  graphics::lines(table$score, drawn, col = orange, lwd = 2)
  cut_off <- if (any(table$pvalue < lowest)) sprintf(", drawn no lower than %.0e", lowest)
  graphics::legend(
    "topright", c("share of terms at least as high", paste0("p-value", cut_off)),
    col = c(blue, orange), pch = c(19L, NA), lwd = c(NA, 2), bty = "n", cex = 0.8
  )
  table
}

plot_interactions <- function(fit, max_columns) {
  pairs <- column_pairs(fit)
  if (all(is.na(pairs$score))) {
    return(nothing_to_draw("The fit has only linear terms."))
  }
  total <- nrow(pairs$score)
  strength <- apply(pairs$score, 1L, max, -Inf, na.rm = TRUE)
  kept <- sort(utils::head(order(rowSums(pairs$confirmed) == 0, -strength), max_columns))
  pairs <- lapply(pairs, function(values) values[kept, kept, drop = FALSE])

  at <- seq_along(kept)
  labels <- shortened(rownames(pairs$score))
  size <- local_label_margins(1:2, labels, 0.5 * min(graphics::par("fin")))
  highest <- max(pairs$score, .Machine$double.eps, na.rm = TRUE)
  edges <- c(0, at) + 0.5
  part <- if (length(kept) < total) paste(",", length(kept), "of", total, "columns")
  graphics::image(
    edges, edges, replace(pmax(pairs$score, 0), is.na(pairs$score), -1),
    breaks = c(-2, seq(-1e-9 * highest, highest, length.out = 65L)),
    col = c("grey85", grDevices::colorRampPalette(c("white", blue))(64L)),
    ylim = rev(range(edges)), axes = FALSE, xlab = "", ylab = "",
    main = paste0("Squares and products", part)
  )
  graphics::box()
  for (side in 1:2) {
    graphics::mtext(labels, side, 0.3, at = at, las = 2L, cex = size * graphics::par("cex"))
  }
  marked <- which(pairs$confirmed, arr.ind = TRUE)
  graphics::points(marked, pch = 21L, col = "white", bg = orange, cex = 1.5 * size)
  dots <- if (fit$info$confirmation_run) "dot: confirmed" else "confirmation was not run"
  key <- sprintf("Score from 0 (white) to %.2g; grey: no term; %s", highest, dots)
  graphics::mtext(key, line = 0.3, cex = 0.75 * graphics::par("cex"))
  pairs
}

# For each pair of the table's columns, the best score among the terms that hold both, and whether
# any is confirmed. The diagonal has the powers of one column.
column_pairs <- function(fit) {
  sources <- unique(fit$encoding$source)
  score <- matrix(NA_real_, length(sources), length(sources), dimnames = list(sources, sources))
  confirmed <- !is.na(score)
  for (row in which(fit$table$degree > 1L)) {
    held <- unique(match(fit$encoding$source[fit$powers[row, ] > 0], sources))
    cells <- as.matrix(expand.grid(held, held))
    cells <- cells[cells[, 1L] != cells[, 2L] | length(held) == 1L, , drop = FALSE]
    score[cells] <- pmax(score[cells], fit$table$score[[row]], na.rm = TRUE)
    confirmed[cells] <- confirmed[cells] | fit$table$confirmed[[row]]
  }
  list(score = score, confirmed = confirmed)
}
