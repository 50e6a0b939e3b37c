#' Tidy a fit
#'
#' Methods for the generics that broom uses. None needs Python, except to augment new rows with
#' their kernel components. Markdown reads a term such as `a*b*c` as emphasis, so above degree 2
#' give [knitr::kable()] the format `"html"` or `"latex"`.
#'
#' # A table for a paper
#'
#' Use `tidy(fit$interactions)` for the tests, and `tidy(spofe_effect(fit))` for estimates with
#' intervals. `tidy(fit)` sets two analyses side by side. Its `p.value` comes from the ranking, and
#' is not a test of its `estimate`, which comes from confirmation. It says so in a message, unless
#' you give `part`.
#'
#' @param x A [spofe_fit].
#' @param part For `tidy()`: `"ranking"` or `"confirmation"` for the columns of that analysis alone,
#'   `"both"`, or `"interactions"` for [`tidy(fit$interactions)`][tidy.spofe_interactions()].
#' @param data,newdata A table to add columns to; the two mean the same. By default, the rows that
#'   were fitted.
#' @inheritParams predict.spofe
#' @return A tibble.
#'
#' `tidy()` has a row for each term, best first:
#'
#' | Column | Holds |
#' |---|---|
#' | `term`, `degree` | The term's name and degree |
#' | `statistic`, `rank` | Its score, and its place by score |
#' | `p.value` | The ranking's. By default, the share of terms that score at least as high |
#' | `selected` | Whether the current rule selects it |
#' | `confirm.q.value`, `confirmed` | The test of whether it predicts a column that is not in it |
#' | `explains`, `partial.r.squared` | That column, and the effect size there |
#' | `frequency`, `e.value` | How often knockoff+ selects it over the draws, and its e-value |
#' | `estimate` | Its standardised coefficient in the regression of the column that it explains |
#' | `group` | With group knockoffs only: the term's group |
#'
#' With `part = "confirmation"` the test's column is called `q.value`, and the strongest come first.
#'
#' `glance()` has one row, of counts, the `reconstruction` of the components, the `rule`, the
#' components' names and the `seed`. `n.confirmed`, `n.findings`, `n.equations`, `n.interactions`
#' and `n.curves` are `NA` if the fit did not look for them.
#'
#' `augment()` adds the columns of [predict()][predict.spofe()], each with a dot before its name,
#' and `.rownames` if the rows have names.
#' @examplesIf spofe_available()
#' fit <- spofe_select(spofe(quakes, seed = 1), "top", k = 3)
#' tidy(fit, part = "interactions")
#' tidy(fit, part = "ranking")
#' glance(fit)
#' augment(fit)
#' @export
tidy.spofe <- function(x, ..., part = NULL) {
  if (is.null(part)) {
    message(
      "`p.value` is the ranking's, and does not test `estimate`: that test is `confirm.q.value`.\n",
      "part = \"ranking\" or \"confirmation\" gives one of the two. For a table in a paper, use\n",
      "tidy(fit$interactions) and tidy(spofe_effect(fit))."
    )
  }
  ranking <- c("term", "degree", "statistic", "rank", "p.value", "selected", "frequency", "e.value")
  parts <- c("both", "ranking", "confirmation", "interactions")
  switch(check_choice(part %||% "both", parts, "part"),
    both = tidy_terms(x, table_to_show(x)),
    ranking = {
      terms <- tidy_terms(x, check_fit(x)$table)
      terms[intersect(c(ranking, "group"), names(terms))]
    },
    confirmation = tidy_confirmation(table_to_show(x)),
    interactions = tidy(check_fit(x)$interactions, ...)
  )
}

tidy_confirmation <- function(table) {
  table <- table[order(!table$confirmed, -table$partial_r2), ]
  tibble::tibble(
    term = table$term,
    degree = table$degree,
    explains = table$explains,
    estimate = table$coef,
    q.value = table$confirm_qvalue,
    partial.r.squared = table$partial_r2,
    confirmed = table$confirmed
  )
}

tidy_terms <- function(x, table) {
  tibble::tibble(
    term = table$term,
    degree = table$degree,
    statistic = table$score,
    rank = table$rank,
    p.value = table$pvalue,
    selected = table$selected,
    confirm.q.value = table$confirm_qvalue,
    confirmed = table$confirmed,
    explains = table$explains,
    partial.r.squared = table$partial_r2,
    frequency = x$stability$frequency,
    e.value = x$stability$evalue,
    estimate = table$coef,
    group = table[["group"]]
  )
}

#' @rdname tidy.spofe
#' @export
glance.spofe <- function(x, ...) {
  info <- check_fit(x)$info
  tibble::tibble(
    nobs = info$n_rows,
    n.columns = info$n_columns,
    n.terms = info$n_terms,
    n.components = info$n_components,
    n.selected = length(x$selected),
    n.confirmed = if (info$confirmation_run) length(x$confirmed) else NA_integer_,
    reconstruction = x$reconstruction,
    rule = info$rule,
    kernel = info$components$kernel$name,
    knockoffs = info$components$knockoffs$name,
    statistic = info$components$statistic$name,
    calibrator = info$components$calibrator$name,
    seed = as.double(info$seed),
    n.findings = if (info$confirmation_run) nrow(x$findings) else NA_integer_,
    n.equations = if (isTRUE(info$equations)) length(x$equations) else NA_integer_,
    glance(x$interactions)[c("n.interactions", "n.curves")]
  )
}

#' @rdname tidy.spofe
#' @export
augment.spofe <- function(x, data = NULL, newdata = data, type = "terms", terms = NULL, ...) {
  x <- check_fit(x)
  added <- stats::predict(x, newdata, type, terms, ...)
  if (!is.null(newdata)) {
    table <- as_table(newdata, "newdata")
  } else if (!is.null(x$data)) {
    rows <- if (inherits(x$na.action, "exclude")) x$rows else fitted_positions(x)
    table <- as_table(x$data, "data")[rows, , drop = FALSE]
  } else {
    stop_spofe("A fit that was loaded from a file does not hold its table. Pass `newdata`.")
  }
  names(added) <- sprintf(".%s", names(added))
  if (!identical(row.names(table), as.character(seq_len(nrow(table))))) {
    table <- tibble::rownames_to_column(table, ".rownames")
  }
  tibble::as_tibble(c(table, added), .rows = nrow(table), .name_repair = make.unique)
}
