#' Find interactions and curves
#'
#' Finds the pairs of columns that interact in their effect on another column, and the effects that
#' are not straight. An interaction is a joint effect beyond smooth additive effects of all the
#' columns, on the outcome's own scale. [spofe()] makes the same search, and keeps it as
#' `fit$interactions`. [spofe_effect()] describes a result in the table's own units.
#'
#' Each result is one joint test of all the levels of any factor in it, so a factor's reference
#' level does not matter. Nothing is imputed: each test uses the rows that it has. An ordered factor
#' is an ordinal outcome. The results are associations, and show no cause.
#'
#' # Exposures, trials and counts
#'
#' A formula may hold what one for [glm()] would. With `claims ~ age + offset(log(years))` the mean
#' is proportional to `years`, and `cbind(yes, no) ~ dept + sex` gives successes and failures.
#' The argument `offset` differs from that of `glm()`: it is the exposure, not its logarithm.
#'
#' A date is a predictor, in days, unless it is the `time`. A set of one-hot columns is one factor.
#'
#' # Survey designs
#'
#' A design from `survey::svydesign()` supplies its variables, its weights and, as clusters, its
#' primary sampling units. Units that have the same label in different strata count as different
#' units. Its columns of units, weights and population sizes are analysed only if you name them.
#'
#' The standard errors ignore the precision that is gained from strata, a finite population
#' correction or calibration, so they tend to be larger than those of `survey::svyglm()`. The
#' degrees of freedom are not lowered by the number of strata. Designs with replicate weights,
#' several phases or several imputations are refused, and so are those in a database.
#'
#' @param data A data frame, a matrix or a survey design.
#' @param outcome The columns to ask about: names or positions. If there are several, none is used
#'   to predict another. By default any column may be an outcome. A formula such as
#'   `len ~ dose + supp` or `len ~ . - id` chooses the other columns too, and may come before the
#'   table, as in [lm()]. A term such as `(1 | id)` gives the `cluster`.
#' @param adjust Columns, such as blocks, to include in every model but in no interaction: names,
#'   positions, or a formula such as `~ block`.
#' @param weights Sampling weights: a column's name, a formula such as `~ w`, or one value for each
#'   row. For counts of rows, use `counts`.
#' @param fdr The false discovery rate, among the interactions and among the curves.
#' @param seed A whole number that decides which rows of a long table are searched. By default one
#'   is drawn from R's stream.
#' @param keep_rows Whether the result keeps the rows that were searched. Without them it can
#'   describe only the effects that it reports.
#' @param family The outcome's family, by default chosen from the rows: `"gaussian"`,
#'   `"lognormal"`, `"gamma"`, `"poisson"`, `"binomial"`, `"ordinal"` or `"multinomial"`. A list
#'   such as `list("gamma", link = "identity")` fixes the link too, and so does one of R's families,
#'   such as `binomial("probit")`. The quasi families are the same as the plain ones.
#' @param offset Exposures in their own units, to which the outcome's mean is proportional. Like
#'   the next two, it is a column's name, a formula such as `~ years`, or one value for each row.
#' @param trials The numbers of trials, of which the outcome holds the successes or their share.
#' @param counts How many independent observations each row stands for.
#' @inheritParams spofe
#' @return A list of class `spofe_interactions`. It holds plain data, so [saveRDS()] keeps it.
#'
#' | Element | Holds |
#' |---|---|
#' | `table` | The interactions that are reported, strongest first, with Python's columns |
#' | `curves` | The same for the curves |
#' | `tests` | Every test that was run, and whether it is `reported` |
#' | `notes` | What the search left out, approximated or allowed for |
#' | `info` | What was searched, the `fdr` and `seed`, and why it was `skipped`, if it was |
#'
#' Other elements are private. [tidy()][tidy.spofe_interactions()] gives the table for a paper.
#' @seealso [spofe_report()], [spofe_save()]
#' @examplesIf spofe_available()
#' found <- spofe_interactions(len ~ dose + supp, ToothGrowth)
#' found
#' tidy(found)
#' plot(found)
#'
#' spofe_interactions(ChickWeight, "weight", cluster = ~Chick)
#' spofe_interactions(as.data.frame(UCBAdmissions), "Admit", counts = "Freq")
#' @export
spofe_interactions <- function(data,
                               outcome = NULL,
                               adjust = NULL,
                               cluster = NULL,
                               time = NULL,
                               weights = NULL,
                               columns = NULL,
                               exclude = NULL,
                               fdr = 0.1,
                               seed = NULL,
                               subset = NULL,
                               keep_rows = TRUE,
                               trust = NULL,
                               family = NULL,
                               offset = NULL,
                               trials = NULL,
                               counts = NULL,
                               max_levels = 20) {
  if (missing(data)) {
    stop_spofe("Give a table as `data`.")
  }
  grouped <- split_groups(if (is_formula(data)) data else outcome, cluster)
  asked <- split_question(if (is_formula(data)) outcome else data, grouped$formula)
  input <- read_input(
    asked$predictors, asked$table, columns, exclude, rlang::enquo(subset),
    by_row = list(
      cluster = grouped$cluster, time = time, weights = weights, counts = counts,
      offset = one_size(offset, asked, "offset"), trials = one_size(trials, asked, "trials")
    ),
    roles = list(outcome = asked$outcome, adjust = adjust)
  )
  options <- c(input$model, fdr = check_number(fdr), random_state = resolve_seed(seed))
  options <- c(with_trust(options, trust), max_levels = check_whole(max_levels, least = 2))
  options$family <- check_family(family)
  values <- ask_python("find_interactions", options = options, rows = check_flag(keep_rows))
  new_interactions(values, c(input$derived, input$beside))
}

# Returns the `table`, the `outcome`, and any one-sided formulas of `predictors`, `offset` and
# `trials`.
split_question <- function(table, outcome) {
  if (is.character(table) || (is.null(table) && !(is_formula(outcome) && length(outcome) == 3L))) {
    stop_spofe("`data` must be a data frame, a matrix or a survey design, not ", shown(table), ".")
  }
  if (!is_formula(outcome)) {
    return(list(table = table, outcome = outcome))
  }
  if (length(outcome) == 3L) {
    sizes <- split_sizes(outcome)
    response <- sizes$formula[-3L]
    response[[2L]] <- protected(response[[2L]])
    return(c(list(table = table, outcome = response, predictors = sizes$formula[-2L]), sizes[-1L]))
  }
  # To spofe(), such a formula lists the columns to analyse.
  if (rlang::is_call(outcome[[2L]], "+") || has_dot(outcome)) {
    stop_spofe(
      "The formula ", deparse1(outcome), " has no left side. Write y ~ a + b, or give names as ",
      "`outcome` or `columns`."
    )
  }
  list(table = table, outcome = outcome)
}

# `derived` are the columns that a formula computed. An effect's formula computes them again.
new_interactions <- function(values, derived = list()) {
  own <- list(terms = lapply(derived, `[[`, "term"), format_version = format_version)
  structure(c(values, own), class = "spofe_interactions")
}

# Takes a fit too.
check_interactions <- function(x) {
  if (inherits(x, "spofe")) {
    return(check_fit(x)$interactions)
  }
  if (!inherits(x, "spofe_interactions")) {
    stop_spofe("`x` must be the result of spofe_interactions() or spofe(), not ", shown(x), ".")
  }
  check_format(x)
  x
}

not_searched <- function(found) {
  paste0("Interactions were not searched for: ", found$info$skipped, ".")
}

# For what needs Python to open the search again.
check_searched <- function(x) {
  found <- check_interactions(x)
  if (!is.null(found$info$skipped)) {
    stop_spofe(not_searched(found))
  }
  found
}

# The interactions and curves that are reported, or with `all` every test. A curve's `b` is NA.
tested_terms <- function(found, all = FALSE) {
  tests <- found$tests[all | found$tests$reported, ]
  tests[order(is.na(tests$b)), ]
}

# What a printed fit says of them.
interaction_lines <- function(found) {
  if (!is.null(found$info$skipped)) {
    return(not_searched(found))
  }
  count <- nrow(found$table)
  curves <- paste(found$curves$outcome, "on", found$curves$a, recycle0 = TRUE)
  c(
    paste0("Interactions at FDR ", found$info$fdr, ": ", if (count > 0L) count else "none"),
    paste("-", found$sentences, recycle0 = TRUE),
    if (count > length(found$sentences)) "- tidy(fit$interactions) lists them all.",
    if (length(curves) > 0L) paste("Curves:", listed(curves, 5L))
  )
}

#' Summarise, tidy and plot interactions
#'
#' `tidy()` gives the table of tests for a paper, and [spofe_effect()] the estimates behind one of
#' its rows. Printing gives the summary. Only the plots need Python.
#'
#' @param x,object The result of [spofe_interactions()], or `fit$interactions`.
#' @param all Whether to list every test that was run, with a column `reported`.
#' @inheritParams summary.spofe
#' @inheritParams spofe_effect
#' @param row.names,optional As for [as.data.frame()].
#' @param ... For the plots, arguments of [plot.spofe_effect()].
#' @return `tidy()` gives a tibble with a row for each interaction, strongest first, and then for
#'   each curve. `as.data.frame()` gives the same as a data frame.
#'
#' | Column | Holds |
#' |---|---|
#' | `outcome`, `a`, `b` | The effect of `a` on `outcome` depends on `b`, or bends if `b` is `NA` |
#' | `term` | `a:b` for an interaction, and `s(a)` for a curve |
#' | `scale` | The scale on which the outcome was modelled |
#' | `df`, `p.value` | The test's degrees of freedom, and its own p-value |
#' | `q.value` | The same, allowing for the search. This is the one to report |
#' | `partial.r.squared` | The share that it explains of what the rest of the model leaves |
#' | `nobs` | The rows that the test used |
#' | `removable` | Whether another scale for the outcome could explain the interaction |
#' | `kind` | `"slope"` if `b` changes the slope in `a`, and otherwise `"shape"`, as for a curve |
#'
#' `glance()` gives one row of counts, which are `NA` if there was no search. `summary()` gives an
#' object like that of [summary.spofe()]. The plots draw one effect, by default the first.
#' @examplesIf spofe_available()
#' found <- spofe_interactions(warpbreaks, "breaks")
#' tidy(found, all = TRUE)
#' glance(found)
#' @export
tidy.spofe_interactions <- function(x, all = FALSE, ...) {
  found <- check_interactions(x)
  if (!is.null(found$info$skipped)) {
    warn_spofe(not_searched(found))
  }
  tests <- tested_terms(found, check_flag(all))
  is_curve <- is.na(tests$b)
  term <- paste(tests$a, tests$b, sep = ":")
  term[is_curve] <- sprintf("s(%s)", tests$a[is_curve])
  tibble::tibble(
    outcome = tests$outcome,
    term = term,
    scale = tests$scale,
    df = tests$df,
    p.value = tests$pvalue,
    q.value = tests$qvalue,
    partial.r.squared = tests$partial_r2,
    nobs = tests$n,
    removable = replace(tests$removable, is_curve, NA),
    a = tests$a,
    b = tests$b,
    reported = if (all) tests$reported,
    # Version 0.3.0 tested pairs only for a change of slope.
    kind = tests[["kind"]] %||% c("slope", "shape")[1L + is_curve]
  )
}

#' @rdname tidy.spofe_interactions
#' @export
as.data.frame.spofe_interactions <- function(x,
                                             row.names = NULL, # nolint: object_name_linter.
                                             optional = FALSE,
                                             ...) {
  as.data.frame(tidy(x, ...), row.names = row.names)
}

#' @rdname tidy.spofe_interactions
#' @export
glance.spofe_interactions <- function(x, ...) {
  info <- check_interactions(x)$info
  count <- function(value) if (is.null(info$skipped)) value else NA_integer_
  tibble::tibble(
    nobs = count(info$n_rows_searched),
    n.columns = count(info$n_columns),
    n.interactions = count(nrow(x$table)),
    n.curves = count(nrow(x$curves)),
    fdr = info$fdr
  )
}

#' @rdname tidy.spofe_interactions
#' @export
summary.spofe_interactions <- function(object, max_terms = 20, ...) {
  check_no_dots(...)
  renderings <- check_interactions(object)$summary
  if (is.null(renderings) || check_whole(max_terms) != 20) {
    saved <- check_searched(object)$saved
    renderings <- ask_python("interactions_summary", saved = saved, max_terms = max_terms)
  }
  structure(renderings, class = "summary.spofe")
}

#' @rdname tidy.spofe_interactions
#' @export
print.spofe_interactions <- function(x, ...) {
  if (is.null(check_interactions(x)$info$skipped)) {
    print(summary(x))
  } else {
    writeLines(strwrap(not_searched(x)))
  }
  invisible(x)
}
