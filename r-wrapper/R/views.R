# What each plot shows, for base graphics and ggplot2 alike. A view has its `type`, the values to be
# `drawn` and its titles, or else the `reason` why there is nothing to draw.

fit_view <- function(fit, type, k, min_degree, max_columns, term, labels, show) {
  fit <- check_fit(fit)
  types <- c("scores", "eigenvalues", "interactions", "confirmed", "calibration", "six_panel")
  view <- switch(check_choice(type, types),
    scores = scores_view(fit, check_whole(k), check_whole(min_degree)),
    eigenvalues = list(
      drawn = fit$eigenvalues, main = "Eigenvalues", xlab = "Kernel component", ylab = "Eigenvalue"
    ),
    interactions = interactions_view(
      fit, check_whole(max_columns), check_choice(show, c("score", "effect"))
    ),
    confirmed = confirmed_view(fit, check_string(term, optional = TRUE)),
    calibration = calibration_view(fit),
    six_panel = six_panel_view(fit, labels)
  )
  c(view, type = type)
}

with_titles <- function(view, main, xlab, ylab) {
  given <- Filter(Negate(is.null), list(main = main, xlab = xlab, ylab = ylab))
  view[names(given)] <- given
  view
}

blue <- "#0072B2"
orange <- "#D55E00"

point_alpha <- function(count) {
  max(0.1, min(0.8, 20 / sqrt(count)))
}

# Keeps both ends of a long name, since either may be what tells it from the others.
shortened <- function(names, width = 32L) {
  size <- nchar(names)
  half <- (width - 3L) %/% 2L
  ends <- paste0(substr(names, 1L, half), "...", substring(names, size - half + 1L))
  ifelse(size > width, ends, names)
}

scores_view <- function(fit, k, min_degree) {
  table <- utils::head(fit$table[fit$table$degree >= min_degree, ], k)
  if (nrow(table) == 0L) {
    return(list(reason = paste("No term has degree", min_degree, "or more.")))
  }
  list(drawn = table, names = shortened(table$term, 72L), main = "Scores", xlab = "Score")
}

calibration_view <- function(fit) {
  table <- fit$table[c("score", "pvalue")]
  table$share <- rank(-table$score, ties.method = "max") / nrow(table)
  # A far tail would flatten the rest of the plot, and 0 has no place on a log scale.
  lowest <- 1e-3 / nrow(table)
  cut_off <- if (any(table$pvalue < lowest)) sprintf(", drawn no lower than %.0e", lowest)
  list(
    drawn = table, line = pmax(table$pvalue, lowest),
    key = c("share of terms at least as high", paste0("p-value", cut_off)),
    main = "The calibrator's fit", xlab = "Score", ylab = "Upper tail"
  )
}

interactions_view <- function(fit, max_columns, show) {
  effects <- ifelse(fit$table$confirmed, fit$table$partial_r2, 0)
  pairs <- column_pairs(fit, if (show == "score") fit$table$score else effects)
  if (all(is.na(pairs$best))) {
    return(list(reason = "The fit has only linear terms."))
  }
  total <- nrow(pairs$best)
  strength <- apply(pairs$best, 1L, max, -Inf, na.rm = TRUE)
  kept <- sort(utils::head(order(rowSums(pairs$confirmed) == 0, -strength), max_columns))
  pairs <- lapply(pairs, function(values) values[kept, kept, drop = FALSE])
  part <- if (length(kept) < total) paste(",", length(kept), "of", total, "columns")
  list(
    drawn = stats::setNames(pairs, c(show, "confirmed")),
    names = shortened(rownames(pairs$best)),
    measure = if (show == "score") "Score" else "Partial R squared",
    key = if (fit$info$confirmation_run) "dot: confirmed" else "confirmation was not run",
    main = paste0("Squares and products", part)
  )
}

# For each pair of the table's columns, the best of the `values` of the terms that hold both, and
# whether any is confirmed. The diagonal has the powers of one column.
column_pairs <- function(fit, values) {
  sources <- unique(fit$encoding$source)
  best <- matrix(NA_real_, length(sources), length(sources), dimnames = list(sources, sources))
  confirmed <- !is.na(best)
  for (row in which(fit$table$degree > 1L)) {
    held <- unique(match(fit$encoding$source[fit$powers[row, ] > 0], sources))
    cells <- as.matrix(expand.grid(held, held))
    cells <- cells[cells[, 1L] != cells[, 2L] | length(held) == 1L, , drop = FALSE]
    best[cells] <- pmax(best[cells], values[[row]], na.rm = TRUE)
    confirmed[cells] <- confirmed[cells] | fit$table$confirmed[[row]]
  }
  list(best = best, confirmed = confirmed)
}
