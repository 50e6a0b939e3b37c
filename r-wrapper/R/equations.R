#' Find the formulas that tie a table's columns together
#'
#' Searches the numeric and logical columns for totals, polynomials, power laws, and sums with a
#' column's log, exponential, root or reciprocal. No response is needed, and missing values and a
#' few wrong rows do not hide an equation. [spofe()] makes the same search, and keeps it as
#' `fit$equations`.
#'
#' An equation is not a test, and has no error rate. Which column it is solved for says nothing
#' about cause. [spofe_check()] checks another table against the equations.
#'
#' @inheritParams spofe
#' @param degree The highest degree of a polynomial equation, once its fractions are cleared.
#' @return A list of class `spofe_equations`: the equations that do not follow from each other, with
#'   exact and simple ones first. Each is a [spofe_equation]. `tidy()` and `as.data.frame()` give a
#'   row for each.
#' @examplesIf spofe_available()
#' set.seed(1)
#' people <- data.frame(height = round(rnorm(300, 170, 10)), weight = round(rnorm(300, 75, 12), 1))
#' people$bmi <- round(people$weight / (people$height / 100)^2, 1)
#' people$weight[3] <- 2.2 * people$weight[3]
#'
#' equations <- spofe_equations(people)
#' equations
#' people[spofe_violations(equations[[1]]), ]
#' plot(equations[[1]])
#' @export
spofe_equations <- function(x,
                            data = NULL,
                            degree = 2,
                            seed = NULL,
                            columns = NULL,
                            exclude = NULL,
                            subset = NULL,
                            trust = NULL) {
  input <- read_input(x, data, columns, exclude, rlang::enquo(subset))
  options <- c(input$model, degree = check_whole(degree), random_state = resolve_seed(seed))
  found <- ask_python("find_equations", options = with_trust(options, trust))
  structure(new_equations(found, input$model$data, input$derived), degree = degree)
}

# `found` comes from Python, with each equation's checks of the `table` if it is to keep them.
new_equations <- function(found, table = NULL, derived = list()) {
  structure(class = "spofe_equations", lapply(found, function(equation) {
    equation$rows <- checked_rows(equation[["rows"]], table[equation$columns])
    equation$derived <- derived[intersect(equation$columns, names(derived))]
    structure(equation, class = "spofe_equation")
  }))
}

checked_rows <- function(checks, table) {
  if (!is.null(checks)) {
    new_frame(c(list(value = as.double(table[[1L]])), checks), attr(table, "row.names"))
  }
}

# For each row, the `value` of the equation's first column, its `residual` and its `violation`.
equation_rows <- function(equation, newdata) {
  if (!inherits(equation, "spofe_equation")) {
    stop_spofe(
      "`equation` must be one equation, such as fit$equations[[1]], not ", shown(equation), "."
    )
  }
  if (is.null(newdata)) {
    if (is.null(equation[["rows"]])) {
      stop_spofe("This equation does not hold the rows that it was found in. Pass `newdata`.")
    }
    return(equation$rows)
  }
  table <- new_columns(newdata, equation$columns, equation$derived)
  checked_rows(ask_python("check_rows", saved = equation$saved, table = table), table)
}

#' An equation, and the rows that break it
#'
#' One element of [spofe_equations()] or of `fit$equations`. It is a list of plain data:
#'
#' | Element | Holds |
#' |---|---|
#' | `text` | The formula in the table's names and units. `log` is natural |
#' | `columns`, `solved` | Its columns, and whether it is solved for the first |
#' | `exact` | Whether it holds to the precision at which its columns were recorded |
#' | `error`, `share` | The median size of the residuals, and the share of rows that obey it |
#'
#' `error` and `share` are from rows that the search did not use, unless it had too few to spare.
#' They are `NA` for an equation from [spofe_parse()]. Other elements are private.
#'
#' @param equation,object,x An equation.
#' @param newdata A data frame or a matrix to check, which needs Python. By default, the table that
#'   was searched, with any rows that have gaps.
#' @param as `"text"`, `"html"`, or `"latex"` for math mode. `"r"`, `"sql"` and `"pandas"` need
#'   Python, and give a condition that is true for a row that passes, false for one that fails and
#'   missing for one that is unchecked. The package validate accepts R's as a rule.
#' @param main,xlab,ylab Titles, in place of the plot's own.
#' @param ... For `plot()`, graphical parameters for [graphics::par()].
#' @return `spofe_violations()` gives `TRUE` for each row that rounding cannot explain or, for an
#'   approximate equation, that is over 4.5 standard deviations off. A row in which the formula is
#'   undefined is a violation. A row with a missing value is not, nor is one in which 0/0 was
#'   recorded as 0, 1 or 100.
#'
#'   `residuals()` gives the left side less the right or, if the equation is not `solved`, the
#'   signed distance from it. It is `NA` for a gap, and where the formula is undefined.
#'
#'   `plot()` and [ggplot2::autoplot()] draw the rows and mark the violations.
#' @examplesIf spofe_available()
#' set.seed(1)
#' trips <- data.frame(km = runif(200, 5, 90), minutes = runif(200, 5, 90))
#' trips$speed <- round(60 * trips$km / trips$minutes, 1)
#' speed <- spofe_equations(trips)[[1]]
#' spofe_violations(speed, data.frame(km = 30, minutes = 20, speed = c(90, 95)))
#' format(speed, as = "latex")
#' @name spofe_equation
NULL

#' @rdname spofe_equation
#' @export
spofe_violations <- function(equation, newdata = NULL) {
  rows <- equation_rows(equation, newdata)
  stats::setNames(rows$violation, row.names(rows))
}

#' @rdname spofe_equation
#' @importFrom stats residuals
#' @export
residuals.spofe_equation <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  rows <- equation_rows(object, newdata)
  stats::setNames(rows$residual, row.names(rows))
}

#' @rdname spofe_equation
#' @export
format.spofe_equation <- function(x, as = "text", ...) {
  languages <- c("r", "sql", "pandas")
  as <- check_choice(as, c("text", "html", "latex", languages))
  if (as %in% languages) ask_python("equation_code", saved = x$saved, language = as) else x[[as]]
}

#' @export
as.character.spofe_equation <- function(x, ...) {
  x$text
}

#' @export
print.spofe_equation <- function(x, ...) {
  if (is.na(x$share)) {
    writeLines(paste0(x$text, "  (as written)"))
    return(invisible(x))
  }
  share <- if (x$share < 1) sprintf("%.1f%%", 100 * min(x$share, 0.999)) else "100%"
  kind <- if (x$exact) "exact" else "approximate"
  writeLines(sprintf("%s  (%s, typical error %.2g, %s of rows)", x$text, kind, x$error, share))
  invisible(x)
}

#' @export
print.spofe_equations <- function(x, ...) {
  if (length(x) == 0L) {
    higher <- attr(x, "degree") + 1
    hint <- sprintf("degree = %d would add polynomials with products of that many columns.", higher)
    writeLines(paste(c("No equations.", hint), collapse = " "))
  }
  lapply(x, print)
  invisible(x)
}

#' @export
format.spofe_equations <- function(x, as = "text", ...) {
  vapply(x, format, character(1L), as = as)
}

#' @export
as.character.spofe_equations <- function(x, ...) {
  format(x)
}

#' @export
`[.spofe_equations` <- function(x, i) {
  structure(unclass(x)[i], class = class(x))
}

#' @export
as.data.frame.spofe_equations <- function(x, ...) {
  field <- function(name, type) vapply(x, `[[`, type, name)
  data.frame(
    equation = format(x), exact = field("exact", NA), error = field("error", 0),
    share = field("share", 0)
  )
}

#' @export
tidy.spofe_equations <- function(x, ...) {
  tibble::as_tibble(as.data.frame(x))
}
