#' Evaluate terms or components on rows
#'
#' Terms and encoded columns are computed in R, with the fit's centres, scales, levels and normal
#' scores, and need no Python. The kernel components of new rows do.
#'
#' Columns are matched by name, and only those in use are required. A level that the fit did not see
#' counts as the reference level, with a warning. A missing value is an error if the fit had
#' `missing = "raise"`, gives `NA` under `"drop"`, and is filled in under `"impute"`. The default,
#' `"auto"`, acts as whichever of the last two the fit chose.
#'
#' @param object A [spofe_fit].
#' @param newdata A data frame or a matrix. By default, the rows that were fitted.
#' @param type `"terms"`, `"signals"` for the kernel components, or `"encoded"` for the columns
#'   whose products are the terms.
#' @param terms The names of the terms to evaluate. By default, those selected.
#' @param ... Not used.
#' @return A data frame with the rows, and the row names, of `newdata`.
#' @examplesIf spofe_available()
#' fit <- spofe_select(spofe(quakes[1:800, ], seed = 1), "top", k = 5)
#' predict(fit, quakes[801:805, ])
#' predict(fit, quakes[801:805, ], type = "signals")[1:3]
#' @export
predict.spofe <- function(object, newdata = NULL, type = "terms", terms = NULL, ...) {
  check_no_dots(...)
  object <- check_fit(object)
  if (check_choice(type, c("terms", "signals", "encoded")) != "terms" && !is.null(terms)) {
    stop_spofe("`terms` goes with type = \"terms\" only.")
  }
  as_frame(padded(object, newdata, switch(type,
    terms = term_values(object, newdata, if (is.null(terms)) object$selected else terms),
    signals = signal_values(object, newdata),
    encoded = encoded_values(object, newdata, object$encoding$column)
  )))
}

# Under na.exclude, the fitted rows' values get NA in the place of the rows that were dropped.
padded <- function(fit, newdata, values) {
  if (is.null(newdata)) stats::napredict(fit[["na.action"]], values) else values
}

as_frame <- function(values) {
  columns <- lapply(seq_len(ncol(values)), function(j) unname(values[, j]))
  frame <- list2DF(stats::setNames(columns, as.character(colnames(values))), nrow(values))
  if (!identical(as.character(rownames(values)), as.character(seq_len(nrow(values))))) {
    # A fit that was saved in Python may repeat a row's label.
    row.names(frame) <- make.unique(rownames(values))
  }
  frame
}

signal_values <- function(fit, newdata) {
  if (is.null(newdata)) {
    check_rows(fit, "Pass `newdata`.")
    return(fit$signals)
  }
  ask_python("project", fit = for_python(fit, to_project = TRUE), table = new_table(fit, newdata))
}

term_values <- function(fit, newdata, terms) {
  terms <- as_utf8(as.character(terms))
  unknown <- setdiff(terms, fit$table$term)
  if (length(unknown) > 0L) {
    stop_spofe("The fit has no term ", listing(unknown), ". See tidy(fit)$term.")
  }
  powers <- fit$powers[match(terms, rownames(fit$powers)), , drop = FALSE]
  powers <- powers[, colSums(powers) > 0, drop = FALSE]
  encoded <- encoded_values(fit, newdata, colnames(powers))
  values <- matrix(1, nrow(encoded), length(terms), dimnames = list(rownames(encoded), terms))
  for (k in seq_along(terms)) {
    for (j in which(powers[k, ] > 0)) {
      values[, k] <- values[, k] * encoded[, j]^powers[k, j]
    }
  }
  values
}

encoded_values <- function(fit, newdata, columns) {
  positions <- match(columns, fit$encoding$column)
  if (is.null(newdata)) {
    check_rows(fit, "Pass `newdata`.")
    return(fit$encoded[, positions, drop = FALSE])
  }
  encoding <- fit$encoding[positions, ]
  table <- new_table(fit, newdata, unique(encoding$source))
  check_cells(table, fit)
  values <- matrix(0, nrow(table), length(columns), dimnames = list(row.names(table), columns))
  for (j in seq_along(columns)) {
    x <- table[[encoding$source[[j]]]]
    x <- if (is.na(encoding$level[[j]])) x else as.double(x == encoding$level[[j]])
    x[is.na(x)] <- if (fit$info$missing == "impute") encoding$fill[[j]] else NA
    x <- normal_scores(x, fit$normal_scores, columns[[j]])
    values[, j] <- (x - encoding$center[[j]]) / encoding$scale[[j]]
  }
  values
}

# Interpolates between the column's knots, if it has any, and keeps to their ends.
normal_scores <- function(x, knots, column) {
  own <- which(knots$column == column)
  if (length(own) == 0L) {
    return(x)
  }
  own <- rep_len(own, max(2L, length(own))) # approx() needs two.
  stats::approx(knots$value[own], knots$score[own], x, rule = 2L, ties = "ordered")$y
}

check_cells <- function(table, fit) {
  holding <- function(test) names(Filter(function(column) any(test(column)), table))
  infinite <- holding(is.infinite)
  if (length(infinite) > 0L) {
    stop_spofe("`newdata` has infinite values in ", listing(infinite), ". Replace them.")
  }
  if (fit$info$missing == "raise" && length(holding(is.na)) > 0L) {
    stop_spofe(
      "`newdata` has missing values in ", listing(holding(is.na)), ". Fill them, or fit with ",
      "missing = \"impute\" or missing = \"drop\"."
    )
  }
  for (source in holding(is.character)) {
    own <- fit$encoding[fit$encoding$source == source, ]
    unseen <- setdiff(table[[source]], c(own$reference, own$level, NA))
    if (length(unseen) > 0L) {
      warn_spofe(
        "Column '", source, "' has levels that the fit did not see: ", listing(unseen),
        ". They count as the reference level, '", own$reference[[1L]], "'."
      )
    }
  }
}

#' How much of the components the selected terms reconstruct
#'
#' The coefficients come from the fitted rows, so for new rows this is a held-out figure.
#'
#' @param fit A [spofe_fit].
#' @inheritParams predict.spofe
#' @return The components' R squared on the selected terms, weighted by their eigenvalues.
#' @examplesIf spofe_available()
#' fit <- spofe_select(spofe(quakes[1:800, ], seed = 1), "greedy", k = 10)
#' spofe_reconstruction(fit, quakes[801:1000, ])
#' @export
spofe_reconstruction <- function(fit, newdata = NULL) {
  if (is.null(newdata)) {
    return(check_fit(fit)$reconstruction)
  }
  saved <- for_python(fit, to_project = TRUE)
  ask_python("reconstruction", fit = saved, table = new_table(fit, newdata))
}
