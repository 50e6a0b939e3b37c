#' A fitted model
#'
#' What [spofe()], [spofe_select()] and [spofe_load()] return: a list of class `spofe` that holds
#' plain R data. Keep it with [saveRDS()].
#'
#' Printing, [summary()][summary.spofe()], [plot()][plot.spofe()], the [tidiers][tidy.spofe()] and
#' [predict()][predict.spofe()] of terms need no Python. Reselecting, component polynomials,
#' projecting new rows and the HTML report do.
#'
#' # Elements
#'
#' Whatever has one entry for each term has the best term first.
#'
#' | Element | Holds |
#' |---|---|
#' | `table` | The ranking and the confirmation, with the columns of the table in Python |
#' | `selected`, `confirmed` | Names of terms; `confirmed` is in order of effect size |
#' | `stability` | Each term's `frequency` of knockoff+ selection over draws, and its `evalue` |
#' | `signals`, `encoded` | The fitted rows' kernel components and encoded columns |
#' | `eigenvalues`, `weights` | One number for each component |
#' | `W` | The knockoff statistics, terms by components |
#' | `reconstruction` | The weighted share of the components that the selected terms reconstruct |
#' | `diagnostics` | Knockoffs' `s`, shrinkage, conditioning, convergence and `tied` components |
#' | `notes` | All that was dropped, shrunk or approximated |
#' | `info` | Options, counts, the seed, and each component's provider and version |
#' | `encoding` | For each encoded column its `source`, `level`, `center`, `scale` and `fill` |
#' | `powers` | The power of each encoded column in each term |
#' | `data` | The table as it was given |
#' | `format_version` | 1. Later versions of the package will read it; a newer format is refused |
#'
#' `signals`, `encoded` and `data` are `NULL` with `keep_rows = FALSE`. Other elements are private.
#'
#' @param x A fit.
#' @param ... Ignored.
#' @name spofe_fit
NULL

format_version <- 1L

# `values` come from Python. The other arguments are what only R knows of the fit.
new_fit <- function(values, data = NULL, derived = list(), kernel = NULL) {
  values$diagnostics$tied <- as.list(values$diagnostics$tied)
  own <- list(data = data, derived = derived, kernel = kernel, format_version = format_version)
  structure(c(values, own), class = "spofe")
}

check_fit <- function(fit) {
  if (!inherits(fit, "spofe") || !is_whole(fit[["format_version"]])) {
    stop_spofe("`fit` must be the result of spofe(), not ", shown(fit), ".")
  }
  if (fit$format_version > format_version) {
    stop_spofe(
      "This fit has format version ", fit$format_version, ", and this version of spofe reads up ",
      "to ", format_version, ". Update the package."
    )
  }
  invisible(fit)
}

check_rows <- function(fit, remedy) {
  if (is.null(fit$encoded)) {
    stop_spofe("This fit does not hold its rows. ", remedy)
  }
}

# Which rows of `data` were fitted.
fitted_positions <- function(fit) {
  match(rownames(fit$encoded), as_utf8(row.names(fit$data)))
}

# What Python needs to open the fit again.
for_python <- function(fit) {
  check_fit(fit)
  kernel <- if (!is.null(fit$kernel)) component_callback(fit$kernel, "kernel")
  list(saved = fit$saved, kernel = kernel)
}

#' @rdname spofe_fit
#' @export
print.spofe <- function(x, ...) {
  check_fit(x)
  info <- x$info
  choices <- vapply(info$components, `[[`, character(1L), "name")
  choices[["seed"]] <- format(info$seed, scientific = FALSE)
  confirmed <- if (info$confirmation_run) {
    paste0("Confirmed at FDR ", info$fdr, ": ", term_list(x$confirmed))
  } else {
    "Confirmation was not run."
  }
  lines <- c(
    paste0(
      "A spofe fit of ", counted(info$n_rows, "row"), " and ", counted(info$n_columns, "column"),
      ": ", counted(info$n_terms, "term"), ", ", counted(info$n_components, "component")
    ),
    paste(names(choices), choices, sep = "=", collapse = ", "),
    paste0("Selected by the rule \"", info$rule, "\": ", term_list(x$selected)),
    confirmed,
    paste0(
      "See summary() for what these mean",
      if (length(x$notes) > 0L) paste(", and for", counted(length(x$notes), "note")), "."
    )
  )
  writeLines(strwrap(lines, exdent = 2L))
  invisible(x)
}

term_list <- function(terms) {
  if (length(terms) == 0L) "none" else listing(terms, most = 10L, quote = "")
}

#' Summarise a fit
#'
#' Gives the fit's options, its selected and confirmed terms, the leading squares and products, and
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
