#' A fitted model
#'
#' What [spofe()], [spofe_select()] and [spofe_load()] return: a list of class `spofe` that holds
#' plain R data. Keep it with [saveRDS()].
#'
#' Printing, [summary()][summary.spofe()], [plot()][plot.spofe()], the [tidiers][tidy.spofe()] and
#' [predict()][predict.spofe()] of terms need no Python. Reselecting, component polynomials,
#' projecting new rows, [spofe_effect()] and the HTML report do.
#'
#' # Elements
#'
#' Whatever has one entry for each term has the best term first.
#'
#' | Element | Holds |
#' |---|---|
#' | `table` | The ranking and the confirmation, with the columns of the table in Python |
#' | `selected`, `confirmed` | Names of terms; `confirmed` is in order of effect size |
#' | `findings` | A row for each set of `columns` with a confirmed square or product; see below |
#' | `interactions` | The interactions and curves, as from [spofe_interactions()] |
#' | `equations` | The formulas that the columns obey, as from [spofe_equations()] |
#' | `trusted` | Whether each fitted row has no missing value, missing-value code or gross outlier |
#' | `stability` | Each term's `frequency` of knockoff+ selection over draws, and its `evalue` |
#' | `signals`, `encoded` | The fitted rows' kernel components and encoded columns |
#' | `eigenvalues`, `weights` | One number for each component |
#' | `W` | The knockoff statistics, terms by components |
#' | `reconstruction` | The weighted share of the components that the selected terms reconstruct |
#' | `diagnostics` | Knockoffs' `s`, shrinkage, conditioning, convergence and `tied` components |
#' | `notes` | All that was dropped, shrunk or approximated |
#' | `info` | Options, counts, the seed, components, and `rows_treated_as` by confirmation |
#' | `encoding` | For each encoded column its `source`, `level`, `center`, `scale` and `fill` |
#' | `normal_scores` | Under `standardize = "rank"`, the `score` of each `value` of each `column` |
#' | `powers` | The power of each encoded column in each term |
#' | `data`, `call` | The table as it was given, and the call |
#' | `format_version` | 3. Later versions of the package will read it; a newer format is refused |
#'
#' `signals`, `encoded`, `trusted` and `data` are `NULL` with `keep_rows = FALSE`. Other elements
#' are private.
#'
#' If `a*b` predicts `c`, then `a*c` usually predicts `b` too: that is one finding, of `n_terms`
#' terms. Its `term` is the one with the largest `partial_r2`, and `coef` and `qvalue` are from the
#' regression of the column that it `explains`, or of that factor's `level`. `restates` is the
#' equation, if any, that accounts for it. The false discovery rate is over terms.
#'
#' A fit saved by version 0.1.0 has these elements too, when they are taken with `$` or `[[`. That
#' version looked for no equations and kept no coefficients, so `coef` and `level` are `NA`. Neither
#' it nor version 0.2.0 looked for interactions, and `interactions` says so.
#'
#' @param x A fit.
#' @param name,i The name of an element, or for `i` its position.
#' @param ... Ignored by `print()`.
#' @name spofe_fit
NULL

format_version <- 3L

# What only R knows of a fit, and a new selection keeps. `rows` are the positions in `data` that
# `subset` took, and `na.action` has those among them that were dropped.
known_in_r <- list(
  call = NULL, by_formula = FALSE, data = NULL, rows = NULL, na.action = NULL, derived = list(),
  kernel = NULL
)

# `values` come from Python, and `own` from R.
new_fit <- function(values, own = list()) {
  values$diagnostics$tied <- as.list(values$diagnostics$tied)
  values$findings$columns <- as.list(values$findings$columns)
  values$equations <- own$equations %||% new_equations(values$equations)
  values$interactions <- new_interactions(values$interactions, own$derived)
  fit <- c(values, known_in_r, format_version = format_version)
  fit[names(own)] <- own
  structure(fit, class = "spofe")
}

# Returns the fit in today's layout.
check_fit <- function(fit) {
  if (!inherits(fit, "spofe") || !is_whole(fit[["format_version"]])) {
    stop_spofe("`fit` must be the result of spofe(), not ", shown(fit), ".")
  }
  check_format(fit)
  fit <- if (fit$format_version == 1L) from_format_1(fit) else fit
  if (fit$format_version == 2L) from_format_2(fit) else fit
}

check_format <- function(x) {
  if (x$format_version > format_version) {
    stop_spofe(
      "This fit has format version ", x$format_version, ", and this version of spofe reads up ",
      "to ", format_version, ". Update the package."
    )
  }
}

check_rows <- function(fit, remedy) {
  if (is.null(fit$encoded)) {
    stop_spofe("This fit does not hold its rows. ", remedy)
  }
}

dropped_rows <- function(table, encoded, class) {
  if (!is.null(encoded) && nrow(encoded) < nrow(table)) {
    dropped <- which(!as_utf8(row.names(table)) %in% rownames(encoded))
    structure(dropped, names = row.names(table)[dropped], class = class)
  }
}

# Which rows of `data` were fitted.
fitted_positions <- function(fit) {
  if (is.null(fit$na.action)) fit$rows else fit$rows[-fit$na.action]
}

# Takes values for the rows of the whole table, or of its subset, to those for the fitted rows.
for_fitted_rows <- function(fit, values, name = deparse1(substitute(values))) {
  force(name)
  values <- check_vector(values, name)
  if (identical(length(values), nrow(fit$data))) {
    values[fitted_positions(fit)]
  } else if (!is.null(fit$na.action) && length(values) == length(fit$rows)) {
    values[-fit$na.action]
  } else {
    values
  }
}

# What Python needs to open the fit again. Only projecting rows needs its kernel.
for_python <- function(fit, to_project = FALSE) {
  kernel <- check_fit(fit)$kernel
  is_lost <- is_python_object(kernel) && reticulate::py_is_null_xptr(kernel)
  supply <- to_project && !is.null(kernel) && !is_lost
  list(saved = fit$saved, kernel = if (supply) check_component(kernel, "kernel", NULL))
}

#' @rdname spofe_fit
#' @export
print.spofe <- function(x, ...) {
  fit <- check_fit(x)
  info <- fit$info
  choices <- vapply(info$components, `[[`, character(1L), "name")
  choices[["seed"]] <- format(info$seed, scientific = FALSE)
  lines <- c(
    paste0(
      "A spofe fit of ", counted(info$n_rows, "row"), " and ", counted(info$n_columns, "column"),
      ": ", counted(info$n_terms, "term"), ", ", counted(info$n_components, "component")
    ),
    interaction_lines(fit$interactions),
    if (length(fit$equations) > 0L) paste("Equations:", listed(format(fit$equations), 3L)),
    confirmation_lines(fit),
    paste("Ranking:", paste(names(choices), choices, sep = "=", collapse = ", ")),
    paste0("Selected by the rule \"", info$rule, "\": ", term_list(fit$selected)),
    if (!is.null(fit$table$group)) {
      paste(
        "Knockoff selections take whole groups, and their rate is over groups.",
        standing_together(split(fit$table$term, factor(fit$table$group, unique(fit$table$group))))
      )
    },
    paste0(
      "See summary() for what these mean",
      if (length(fit$notes) > 0L) paste(", and for", counted(length(fit$notes), "note")), "."
    )
  )
  writeLines(strwrap(lines, exdent = 2L))
  invisible(x)
}

confirmation_lines <- function(fit) {
  info <- fit$info
  if (!info$confirmation_run) {
    return(paste0("Confirmation was not run: ", info$confirmation_skipped, "."))
  }
  confirmed <- paste0("Confirmed at FDR ", info$fdr, ": ", term_list(fit$confirmed))
  new <- fit$findings[is.na(fit$findings$restates), ]
  levels <- ifelse(is.na(new$level), "", paste0("[", new$level, "]"))
  c(
    if (is_from_first_version(fit)) {
      "An earlier version made this fit, taking the rows to be independent. Fit again."
    } else {
      paste0("Rows are treated as ", info$rows_treated_as, ".")
    },
    if (nrow(new) > 0L && !is.null(fit$interactions$info$skipped)) {
      paste("Findings:", listed(paste0(new$term, " predicts ", new$explains, levels), 3L))
    },
    confirmed
  )
}

listed <- function(items, most) {
  listing(items, most, quote = "", separator = "; ")
}

term_list <- function(terms) {
  if (length(terms) == 0L) "none" else listing(terms, most = 10L, quote = "")
}

# `groups` is a list of the terms in each.
standing_together <- function(groups) {
  several <- vapply(groups[lengths(groups) > 1L], listing, character(1L), 4L, "")
  if (length(several) == 0L) {
    return("Each term stands alone.")
  }
  paste0("Terms that stand together: ", listing(paste0("(", several, ")"), 4L, ""), ".")
}

#' Summarise a fit
#'
#' Gives the fit's options, problems in the table, interactions, curves, equations, the ranking, and
#' notes on what the numbers mean.
#'
#' @param object A [spofe_fit].
#' @param max_terms The most terms to list in a section. Any number but 20 needs Python.
#' @param x A summary.
#' @param as `"text"`, `"html"`, `"latex"` or `"csv"`. HTML and LaTeX are fragments of a document.
#' @param ... Not used.
#' @return `summary()` gives an object that prints as text, and `format()` gives one string.
#' @examplesIf spofe_available()
#' overview <- summary(spofe(quakes, seed = 1))
#' overview
#' cat(format(overview, as = "latex"))
#' @export
summary.spofe <- function(object, max_terms = 20, ...) {
  check_no_dots(...)
  renderings <- check_fit(object)$summary
  if (check_whole(max_terms) != 20) {
    renderings <- ask_python("summary", fit = for_python(object), max_terms = max_terms)
  }
  structure(renderings, class = "summary.spofe")
}

#' @rdname summary.spofe
#' @export
format.summary.spofe <- function(x, as = "text", ...) {
  x[[check_choice(as, names(x))]]
}

#' @rdname summary.spofe
#' @export
print.summary.spofe <- function(x, ...) {
  writeLines(format(x))
  invisible(x)
}
