# readRDS() gives a package no chance to convert what it reads. So a fit in an older format is
# converted whenever a function is given it, or an element is taken from it.

#' @rdname spofe_fit
#' @export
`$.spofe` <- function(x, name) {
  elements(x, name)[[name, exact = FALSE]]
}

#' @rdname spofe_fit
#' @export
`[[.spofe` <- function(x, i, ...) {
  elements(x, i)[[i, ...]]
}

elements <- function(fit, wanted) {
  is_older <- isTRUE(.subset2(fit, "format_version") < format_version)
  unclass(if (is_older && !identical(wanted, "format_version")) check_fit(fit) else fit)
}

# Gives what Python's migration gives for the same fit, but needs no Python.
from_format_1 <- function(fit) {
  fit <- unclass(fit)
  fit$table$coef <- NA_real_
  fit$findings <- findings_from_table(fit)
  fit$equations <- new_equations(list())
  fit$normal_scores <- data.frame(column = character(), value = double(), score = double())
  fit["trusted"] <- list(if (!is.null(fit$encoded)) rep(TRUE, nrow(fit$encoded)))
  fit$info <- c(fit$info, list(
    max_levels = 20L, screen = NULL, n_components_requested = NULL, solver_requested = NULL,
    n_landmarks = NULL, max_memory = NULL, columns = NULL, exclude = NULL, screen_target = NULL,
    cluster = NULL, time = NULL, reading = NULL, rows_treated_as = NULL, equations = FALSE,
    confirm = !isTRUE(grepl("^confirm *=", fit$info$confirmation_skipped)),
    n_rows_trusted = fit$info$n_rows, set_aside = character(), clustered = FALSE, timed = FALSE
  ))
  fit$derived <- lapply(fit$derived, function(column) c(column, term = column$call))
  if (!is.null(fit$data)) {
    fit$rows <- seq_len(nrow(fit$data))
    fit$na.action <- dropped_rows(fit$data, fit$encoded, "omit")
  }
  lacking <- setdiff(names(known_in_r), names(fit))
  fit[lacking] <- known_in_r[lacking]
  fit$format_version <- 2L
  structure(fit, class = "spofe")
}

from_format_2 <- function(fit) {
  fit <- unclass(fit)
  fit$info <- c(fit$info, list(
    interactions = FALSE, outcome = NULL, adjust = NULL, weights = NULL, trust = NULL
  ))
  tests <- data.frame(
    outcome = character(), a = character(), b = character(), scale = character(), df = integer(),
    pvalue = double(), qvalue = double(), partial_r2 = double(), n = integer(),
    removable = logical(), weight = double(), reported = logical(), kind = character()
  )
  table <- tests[setdiff(names(tests), c("weight", "reported"))]
  skipped <- "these results were saved by a version without them; fit again"
  fit$interactions <- new_interactions(list(
    table = table, curves = table[setdiff(names(table), c("b", "removable", "kind"))],
    tests = tests,
    notes = character(), info = list(fdr = fit$info$fdr, seed = fit$info$seed, skipped = skipped)
  ))
  fit$format_version <- 3L
  structure(fit, class = "spofe")
}

# Gathers the confirmed squares and products by their set of columns, largest effect first.
findings_from_table <- function(fit) {
  rows <- match(fit$confirmed, fit$table$term)
  rows <- rows[fit$table$degree[rows] > 1L]
  sets <- lapply(rows, function(row) {
    held <- c(fit$encoding$source[fit$powers[row, ] > 0], fit$table$explains[[row]])
    intersect(fit$encoding$source, held)
  })
  is_first <- !duplicated(sets)
  best <- fit$table[rows[is_first], ]
  unknown <- rep(NA_character_, nrow(best))
  findings <- data.frame(
    columns = unknown, term = best$term, explains = best$explains, level = unknown,
    coef = best$coef, partial_r2 = best$partial_r2, qvalue = best$confirm_qvalue,
    n_terms = tabulate(match(sets, sets[is_first]), nrow(best)), restates = unknown
  )
  findings$columns <- sets[is_first]
  findings
}

# This stays true of a new selection from such a fit, and of its file.
is_from_first_version <- function(fit) {
  fit$info$confirmation_run && is.null(fit$info$rows_treated_as)
}

no_coefficients <- "spofe 0.1.0 made this fit and kept no coefficients, so they are NA. Fit again."

table_to_show <- function(fit) {
  fit <- check_fit(fit)
  if (is_from_first_version(fit)) {
    message(no_coefficients)
  }
  fit$table
}
