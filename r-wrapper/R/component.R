#' One kernel component as a sparse polynomial
#'
#' Selects the terms that one component needs, by knockoffs, and refits them by least squares.
#'
#' @param fit A [spofe_fit].
#' @param number Which component; 1 is the first.
#' @param fdr The false discovery rate of the selection, by default the fit's.
#' @param x,object A component.
#' @param newdata A data frame or a matrix. By default, the rows that were fitted.
#' @param ... Not used.
#' @return A list of class `spofe_component`, with the `selected` terms, their `coefficients`, the
#'   `formula` as text, `r2`, `rmse`, and a `note` on what the selection guarantees. [coef()],
#'   [fitted()] and [residuals()] work on it. Names in the formula stand for the encoded columns.
#'   With group knockoffs, `groups` has the terms of each selected group, and the rate is over
#'   groups.
#'
#'   `predict()` evaluates the polynomial, with no need of Python.
#'
#'   `tidy()` gives the least-squares table. Its tests ignore the selection, so they overstate the
#'   evidence. They are `NA` if the fit does not hold its rows.
#'
#'   `glance()` gives `r.squared` and `rmse`, which for `newdata` are measured against the
#'   projection of its rows.
#' @examplesIf spofe_available()
#' first <- spofe_component(spofe(quakes[1:800, ], seed = 1), 1)
#' first
#' tidy(first)
#' glance(first, quakes[801:1000, ])
#' @export
spofe_component <- function(fit, number = 1, fdr = NULL) {
  fit <- check_fit(fit)
  component <- ask_python(
    "component",
    fit = for_python(fit),
    number = check_whole(number),
    fdr = check_number(fdr, optional = TRUE)
  )
  names(component$coefficients)[[1L]] <- "(Intercept)"
  component <- structure(c(component, list(fdr = fdr, fit = fit)), class = "spofe_component")
  if (!is.null(fit$signals)) {
    component$fitted.values <- polynomial_values(component, NULL)
    component$na.action <- fit$na.action
    component$residuals <- fit$signals[, number] - component$fitted.values
  }
  component
}

#' @rdname spofe_component
#' @export
print.spofe_component <- function(x, ...) {
  quality <- sprintf(
    "%s, R squared %.3f, RMSE %.3g.", counted(length(x$selected), "term"), x$r2, x$rmse
  )
  groups <- if (length(x$groups) > 0L) standing_together(x$groups)
  remarks <- paste(c(quality, groups, x$note), collapse = " ")
  writeLines(c(strwrap(x$formula, exdent = 2L), strwrap(remarks)))
  invisible(x)
}

#' @rdname spofe_component
#' @export
predict.spofe_component <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  padded(object$fit, newdata, polynomial_values(object, newdata))
}

polynomial_values <- function(component, newdata) {
  values <- term_values(check_fit(component$fit), newdata, component$selected)
  predicted <- component$coefficients[[1L]] + values %*% component$coefficients[-1L]
  stats::setNames(as.vector(predicted), rownames(values))
}

#' @rdname spofe_component
#' @export
tidy.spofe_component <- function(x, ...) {
  terms <- names(x$coefficients)
  table <- tibble::tibble(term = terms, estimate = unname(x$coefficients), x$tests)
  table$group <- x$fit$table[["group"]][match(terms, x$fit$table$term)]
  table
}

#' @rdname spofe_component
#' @export
glance.spofe_component <- function(x, newdata = NULL, ...) {
  check_no_dots(...)
  quality <- x
  if (!is.null(newdata)) {
    table <- new_table(x$fit, newdata)
    quality <- ask_python(
      "evaluate",
      fit = for_python(x$fit, to_project = TRUE), number = x$number, fdr = x$fdr, table = table
    )
  }
  tibble::tibble(n.selected = length(x$selected), r.squared = quality$r2, rmse = quality$rmse)
}
