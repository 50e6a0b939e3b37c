# The plots that draw a point for each fitted row.

point_alpha <- function(count) {
  max(0.1, min(0.8, 20 / sqrt(count)))
}

plot_confirmed <- function(fit, term) {
  if (!is.null(term) && !as_utf8(term) %in% fit$confirmed) {
    stop_spofe("'", term, "' is not among the confirmed terms: ", term_list(fit$confirmed), ".")
  }
  if (length(fit$confirmed) == 0L) {
    ran <- fit$info$confirmation_run
    return(nothing_to_draw(if (ran) "No term is confirmed." else "Confirmation was not run."))
  }
  check_rows(fit, "Fit again with keep_rows = TRUE.")
  row <- fit$table[fit$table$term == as_utf8(c(term, fit$confirmed)[[1L]]), ]
  drawn <- data.frame(
    term = as.vector(term_values(fit, NULL, row$term)),
    column = decoded_column(fit, row$explains)
  )
  if (is.factor(drawn$column)) {
    groups <- split(drawn$term, drawn$column)
    graphics::boxplot(groups, horizontal = TRUE, col = "white", border = blue)
  } else {
    colour <- grDevices::adjustcolor(blue, point_alpha(nrow(drawn)))
    graphics::plot(drawn, pch = 16L, cex = 0.7, col = colour, ann = FALSE)
    bins <- findInterval(drawn$term, stats::quantile(drawn$term, 0:9 / 10), left.open = TRUE)
    means <- stats::aggregate(drawn, list(bins), mean)
    graphics::lines(means$term, means$column, type = "o", pch = 19L, col = orange)
    graphics::legend("topleft", "mean by bin", col = orange, pch = 19L, lty = 1L, bty = "n")
  }
  graphics::title(
    sprintf("Partial R squared %.2g", row$partial_r2),
    xlab = paste0(shortened(row$term, 60L), if (fit$info$standardize) " (standardised columns)"),
    ylab = shortened(row$explains, 48L)
  )
  drawn
}

# Takes a column of the fitted table back to its own units, or to its levels.
decoded_column <- function(fit, source) {
  own <- fit$encoding[fit$encoding$source == source, ]
  values <- t(t(encoded_values(fit, NULL, own$column)) * own$scale + own$center)
  if (is.na(own$level[[1L]])) {
    return(as.vector(values))
  }
  levels <- c(own$reference[[1L]], own$level)
  factor(levels[max.col(cbind(1 - rowSums(values), values), "first")], levels)
}

plot_six_panel <- function(fit, labels) {
  check_rows(fit, "Fit again with keep_rows = TRUE.")
  panels <- six_views(fit)
  key <- colour_key(aligned_labels(fit, labels), nrow(fit$signals))
  legend_rows <- ceiling(length(key$names) / 5)
  # Setting mfrow resets cex, so that is restored after it.
  withr::local_par(list(
    mfrow = c(2L, 3L), cex = 0.7, mar = c(4, 4, 2.5, 1), oma = c(1.5 * legend_rows, 0, 0, 0)
  ))
  for (j in seq_along(panels)) {
    values <- panels[[j]]
    if (ncol(values) == 0L) {
      nothing_to_draw("No terms to draw.")
    } else {
      scatter(values, key$points)
    }
    graphics::title(paste0("(", letters[[j]], ") ", names(panels)[[j]]), cex.main = 1)
  }
  if (legend_rows > 0L) {
    graphics::legend(
      graphics::grconvertX(0.5, "ndc"), graphics::grconvertY(0, "ndc"), shortened(key$names, 20L),
      col = key$colours, pch = 16L, ncol = min(5L, length(key$names)), xjust = 0.5, yjust = 0,
      bty = "n", xpd = NA
    )
  }
  panels
}

# A lone column is drawn against the row number. One with few values is jittered, and says so.
scatter <- function(values, colours) {
  values <- if (ncol(values) == 1L) cbind(Row = seq_len(nrow(values)), values) else values
  names <- shortened(colnames(values))
  for (j in which(apply(values, 2L, function(x) length(unique(x)) <= min(10L, length(x) / 2)))) {
    values[, j] <- with_fixed_seed(j, jitter(values[, j]))
    names[[j]] <- paste(names[[j]], "(jittered)")
  }
  graphics::plot(values, pch = 16L, col = colours, xlab = names[[1L]], ylab = names[[2L]])
}

six_views <- function(fit) {
  signals <- fit$signals[, seq_len(min(2L, ncol(fit$signals))), drop = FALSE]
  fitted <- qr.fitted(qr(cbind(1, term_values(fit, NULL, fit$selected))), signals)
  colnames(fitted) <- paste("Fitted", colnames(signals))
  leading <- utils::head(union(fit$selected, fit$table$term), 6L)
  pair <- function(k) term_values(fit, NULL, leading[(seq_along(leading) + 1L) %/% 2L == k])
  views <- list(
    signals, fitted[, rep(length(fit$selected) > 0L, ncol(fitted)), drop = FALSE],
    pair(1L), pair(2L), pair(3L), stats::prcomp(fit$encoded, rank. = 2L)$x
  )
  stats::setNames(views, c(
    "Kernel components", paste("Fitted by", counted(length(fit$selected), "selected term")),
    "Terms 1 and 2", "Terms 3 and 4", "Terms 5 and 6", "Linear principal components"
  ))
}

# Takes one label for each fitted row, or for each row of the table before any were dropped.
aligned_labels <- function(fit, labels) {
  check_vector(labels)
  if (is.null(labels) || length(labels) == nrow(fit$signals)) {
    return(labels)
  }
  if (!identical(length(labels), nrow(fit$data))) {
    stop_spofe("`labels` must have one value for each of the ", nrow(fit$signals), " fitted rows.")
  }
  labels[fitted_positions(fit)]
}

# Returns a colour for each of the `points`, and the `names` and `colours` of a legend.
colour_key <- function(labels, count) {
  alpha <- point_alpha(count)
  if (is.null(labels)) {
    return(list(points = grDevices::adjustcolor(blue, alpha)))
  }
  is_scale <- is.numeric(labels) && length(unique(labels)) > 10L
  groups <- if (is_scale) cut(replace(labels, is.infinite(labels), NA), 5L) else factor(labels)
  if (nlevels(groups) > 20L) {
    stop_spofe("`labels` has ", nlevels(groups), " classes. Merge them into at most 20.")
  }
  colours <- grDevices::hcl.colors(nlevels(groups), if (is_scale) "viridis" else "Dark 3")
  colours <- c(colours, if (anyNA(groups)) "grey60")
  groups <- addNA(groups, ifany = TRUE)
  points <- grDevices::adjustcolor(colours, alpha)[groups]
  list(points = points, names = level_names(groups), colours = colours)
}
