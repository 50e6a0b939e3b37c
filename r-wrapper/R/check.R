#' Check a table against equations
#'
#' `spofe_check()` counts the rows that pass each equation, that fail it, and that it cannot check.
#' A row is unchecked if it has a missing value in one of the equation's columns, or if the formula
#' is 0/0 where the result was filled in as 0, 1 or 100. A table with fewer digits than the one that
#' was searched is judged by its own precision.
#'
#' `spofe_parse()` reads equations that you write or correct. The text is never evaluated.
#'
#' @param equations Equations from [spofe_equations()], `fit$equations` or `spofe_parse()`, or their
#'   text. Any names that they have become the names of the rules.
#' @param newdata A data frame or a matrix to check.
#' @param text Equations such as `"total = price*qty + ship"`, made of numbers, columns and `pi`
#'   with `+ - * / ^`, brackets, `sqrt`, `exp`, `log`, `log10`, `log2` and `abs`. Names that are not
#'   plain words go in backticks. If one ends in `(blanks as 0)`, an `NA` on its right side counts
#'   as 0.
#' @param tolerance The most by which the two sides may differ. By default they may differ as far
#'   as the rounding of the checked table explains.
#' @param object,x A check.
#' @param ... Not used.
#' @return `spofe_check()` gives a list of class `spofe_check`, with two data frames. `table` has a
#'   row for each `equation`, with its `passes`, `fails` and `unchecked`, and is what `tidy()` and
#'   `as.data.frame()` give. `failures` has a row for each `row` number and `equation` that fail,
#'   with the `residual`, which is the left side less the right, and its `tolerance`.
#'
#'   `summary()` has the columns that the package validate gives for the result of `confront()`:
#'   `name`, `items`, `passes`, `fails`, `nNA`, `error`, `warning` and `expression`. `warning` marks
#'   an equation that could check no row. `error` is always `FALSE`, as an error stops the check.
#'
#'   `spofe_parse()` gives a list like that of [spofe_equations()].
#' @examplesIf spofe_available()
#' bills <- data.frame(net = c(10, 20, 30), tax = c(2, 4, NA), total = c(12, 42, 36))
#' check <- spofe_check(spofe_parse("total = net + tax"), bills)
#' summary(check)
#' check$failures
#' @export
spofe_check <- function(equations, newdata) {
  equations <- as_equations(equations)
  parts <- function(name) do.call(c, unname(lapply(equations, `[[`, name)))
  table <- new_columns(newdata, as.character(unique(parts("columns"))), parts("derived"))
  check <- ask_python("check_equations", saved = as.list(parts("saved")), table = table)
  labels <- rlang::names2(equations)
  check$names <- ifelse(nzchar(labels), labels, paste0("V", seq_along(labels)))
  structure(check, class = "spofe_check")
}

as_equations <- function(equations) {
  if (is.character(equations)) {
    return(spofe_parse(equations))
  }
  if (inherits(equations, "spofe_equation")) {
    return(list(equations))
  }
  if (!is.list(equations) || !all(vapply(equations, inherits, NA, "spofe_equation"))) {
    stop_spofe(
      "`equations` must be equations or their text, such as fit$equations, and come before the ",
      "table. It is ", shown(equations), "."
    )
  }
  equations
}

#' @rdname spofe_check
#' @export
spofe_parse <- function(text, tolerance = NULL) {
  if (!is.character(text) || anyNA(text)) {
    stop_spofe("`text` must be equations such as \"total = a + b\", not ", shown(text), ".")
  }
  if (!is.null(tolerance)) {
    tolerance <- check_number(tolerance)
  }
  parsed <- ask_python("parse_equations", texts = as.list(unname(text)), tolerance = tolerance)
  stats::setNames(new_equations(parsed), names(text))
}

#' @rdname spofe_check
#' @export
summary.spofe_check <- function(object, ...) {
  counts <- object$table
  checked <- counts$passes + counts$fails
  data.frame(
    name = as.character(object$names), items = checked + counts$unchecked, passes = counts$passes,
    fails = counts$fails, nNA = counts$unchecked, error = logical(nrow(counts)),
    warning = checked == 0L & counts$unchecked > 0L, expression = counts$equation
  )
}

#' @rdname spofe_check
#' @export
as.data.frame.spofe_check <- function(x, ...) {
  x$table
}

#' @export
tidy.spofe_check <- function(x, ...) {
  tibble::as_tibble(x$table)
}

#' @export
print.spofe_check <- function(x, ...) {
  if (nrow(x$table) == 0L) {
    writeLines("No equations.")
  } else {
    print(x$table, row.names = FALSE)
  }
  invisible(x)
}
