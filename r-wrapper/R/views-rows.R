# The views that have a point for each row.

confirmed_view <- function(fit, term) {
  term <- if (!is.null(term)) confirmed_term(fit, as_utf8(term))
  if (length(fit$confirmed) == 0L) {
    ran <- fit$info$confirmation_run
    return(list(reason = if (ran) "No term is confirmed." else "Confirmation was not run."))
  }
  check_rows(fit, "Fit again with keep_rows = TRUE.")
  row <- fit$table[fit$table$term == as_utf8(c(term, fit$confirmed)[[1L]]), ]
  fit$encoded <- fit$encoded[fit$trusted %||% TRUE, , drop = FALSE]
  column <- decoded_column(fit, row$explains)
  is_standardised <- !isFALSE(fit$info$standardize)
  if (is_standardised && !all(fit$trusted)) {
    # The rows that are not trusted may have moved the columns' means.
    fit$encoded <- scale(fit$encoded)
  }
  drawn <- data.frame(term = as.vector(term_values(fit, NULL, row$term)), column = column)
  is_score <- identical(fit$info$standardize, "rank") && !is.factor(column)
  list(
    drawn = drawn,
    means = if (!is.factor(column)) stats::aggregate(drawn, list(bin = bins_of(drawn$term)), mean),
    main = sprintf("Partial R squared %.2g", row$partial_r2),
    xlab = paste0(shortened(row$term, 60L), if (is_standardised) " (standardised columns)"),
    ylab = paste0(shortened(row$explains, 48L), if (is_score) " (normal score)")
  )
}

# Returns the confirmed term that `text` names, with its factors in any order.
confirmed_term <- function(fit, text) {
  is_meant <- function(term) {
    powers <- fit$powers[match(term, fit$table$term), ]
    factors <- paste0(fit$encoding$column, ifelse(powers > 1, paste0("^", powers), ""))
    is_product_of(paste0(text, "*"), paste0(factors[powers > 0], "*"))
  }
  Find(is_meant, fit$confirmed) %||%
    stop_spofe("'", text, "' is not among the confirmed terms: ", term_list(fit$confirmed), ".")
}

# Names may hold an asterisk, so the text cannot be split at those.
is_product_of <- function(text, factors) {
  first <- match(TRUE, startsWith(text, factors))
  if (is.na(first)) {
    return(!nzchar(text) && length(factors) == 0L)
  }
  is_product_of(substring(text, nchar(factors[[first]]) + 1L), factors[-first])
}

# Up to ten bins of about equal size. Ties stay together, and a bin too small to have a steady mean
# joins its neighbour.
bins_of <- function(x) {
  count <- min(10L, max(2L, length(x) %/% 20L))
  bins <- ceiling(count * rank(x) / length(x))
  stands <- tabulate(bins, count) >= min(10, length(x) / count / 2)
  pmax(cumsum(stands), 1L)[bins]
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

six_panel_view <- function(fit, labels) {
  check_rows(fit, "Fit again with keep_rows = TRUE.")
  labels <- for_fitted_rows(fit, labels)
  if (!is.null(labels) && length(labels) != nrow(fit$signals)) {
    stop_spofe("`labels` must have one value for each of the ", nrow(fit$signals), " fitted rows.")
  }
  panels <- six_panels(fit)
  list(
    drawn = panels, points = lapply(panels, panel_points),
    names = paste0("(", letters[1:6], ") ", names(panels)),
    key = colour_key(labels, nrow(fit$signals))
  )
}

# A lone column is drawn against the row number. One with few values is jittered, and says so.
panel_points <- function(values) {
  if (ncol(values) == 0L) {
    return(NULL)
  }
  values <- if (ncol(values) == 1L) cbind(Row = seq_len(nrow(values)), values) else values
  colnames(values) <- shortened(colnames(values))
  for (j in which(apply(values, 2L, function(x) length(unique(x)) <= min(10L, length(x) / 2)))) {
    values[, j] <- with_fixed_seed(j, jitter(values[, j]))
    colnames(values)[[j]] <- paste(colnames(values)[[j]], "(jittered)")
  }
  values
}

six_panels <- function(fit) {
  signals <- fit$signals[, seq_len(min(2L, ncol(fit$signals))), drop = FALSE]
  fitted <- qr.fitted(qr(cbind(1, term_values(fit, NULL, fit$selected))), signals)
  colnames(fitted) <- paste("Fitted", colnames(signals))
  leading <- utils::head(union(fit$selected, fit$table$term), 6L)
  pair <- function(k) term_values(fit, NULL, leading[(seq_along(leading) + 1L) %/% 2L == k])
  panels <- list(
    signals, fitted[, rep(length(fit$selected) > 0L, ncol(fitted)), drop = FALSE],
    pair(1L), pair(2L), pair(3L), stats::prcomp(fit$encoded, rank. = 2L)$x
  )
  stats::setNames(panels, c(
    "Kernel components", paste("Fitted by", counted(length(fit$selected), "selected term")),
    "Terms 1 and 2", "Terms 3 and 4", "Terms 5 and 6", "Linear principal components"
  ))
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

equation_view <- function(equation, newdata) {
  rows <- equation_rows(equation, newdata)
  first <- shortened(equation$columns[[1L]], 40L)
  view <- if (equation$solved) {
    list(
      x = rows$value - rows$residual, y = rows$value,
      xlab = paste(first, "by the formula"), ylab = first
    )
  } else {
    list(x = rows$value, y = rows$residual, xlab = first, ylab = "Distance from the equation")
  }
  drawn <- new_frame(c(view[c("x", "y")], rows["violation"]), attr(rows, "row.names"))
  drawn <- drawn[is.finite(drawn$x) & is.finite(drawn$y), ]
  if (nrow(drawn) == 0L) {
    return(list(reason = "The formula has a value in no row."))
  }
  counts <- c(sum(!drawn$violation), sum(rows$violation))
  undefined <- counts[[2L]] - sum(drawn$violation)
  aside <- if (undefined > 0L) paste0(" (", undefined, " undefined)") else ""
  list(
    type = "equation", drawn = drawn, slope = as.double(equation$solved),
    key = paste0(c("obey: ", "break it: "), counts, c("", aside)),
    main = shortened(equation$text, 70L), xlab = view$xlab, ylab = view$ylab
  )
}
