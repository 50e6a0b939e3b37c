#' Weighted knockoffs on any terms and signals
#'
#' Selects the terms that any of the signals needs, at a false discovery rate. This is the knockoff
#' step of [spofe()] on its own.
#'
#' @param terms The candidates: a numeric matrix or data frame. Columns are standardised, as are the
#'   signals.
#' @param signals One response as a vector, or several as columns. Rows are matched by position.
#' @param weights One weight of at least 0 for each signal. By default they are equal.
#' @param knockoffs,statistic See [spofe_components].
#' @param fdr The false discovery rate.
#' @inheritParams spofe
#' @return A list, whose vectors have one entry for each term:
#'
#' | Element | Holds |
#' |---|---|
#' | `W` | The statistics, terms by signals, averaged over draws |
#' | `scores` | Their weighted sums |
#' | `selected` | Whether knockoff+ selects the term, or e-BH with several draws |
#' | `threshold` | The knockoff+ threshold: `Inf` if nothing is selected, `NA` for several draws |
#' | `frequency`, `evalues` | The share of draws that select the term, and its mean e-value |
#' | `s` | One minus the term's correlation with its knockoff |
#' | `guarantee`, `notes` | What the selection guarantees; anything shrunk; why it is empty |
#' | `groups` | With group knockoffs, each term's group. Selection and its rate are then by group |
#' @examplesIf spofe_available()
#' set.seed(1)
#' x <- matrix(rnorm(500 * 40), 500)
#' y <- rowSums(x[, 1:15]) + rnorm(500)
#' which(weighted_knockoffs(x, y, knockoffs = "fixed_x")$selected)
#' @export
weighted_knockoffs <- function(terms,
                               signals,
                               weights = NULL,
                               knockoffs = "second_order",
                               statistic = "lasso",
                               fdr = 0.1,
                               seed = NULL,
                               n_draws = 1,
                               max_memory = 4) {
  terms <- check_varying(terms, "terms")
  signals <- check_varying(signals, "signals")
  result <- ask_python(
    "weighted_knockoffs",
    terms = terms,
    names = if (!is.null(colnames(terms))) as.list(colnames(terms)),
    signals = signals,
    weights = check_several(weights),
    knockoffs = check_component(knockoffs, "knockoffs", substitute(knockoffs)),
    statistic = check_component(statistic, "statistic", substitute(statistic)),
    fdr = check_number(fdr),
    random_state = resolve_seed(seed),
    n_draws = check_whole(n_draws),
    max_memory = check_number(max_memory)
  )
  rownames(result$W) <- colnames(terms)
  colnames(result$W) <- colnames(signals)
  by_term <- c("scores", "selected", "frequency", "evalues", "s", "groups")
  by_term <- names(Filter(Negate(is.null), result[by_term]))
  result[by_term] <- lapply(result[by_term], stats::setNames, colnames(terms))
  result
}

# Returns a numeric matrix. Python would count a constant column from 0.
check_varying <- function(value, name) {
  if (any(vapply(if (is.data.frame(value)) value else list(value), is_case_weights, NA))) {
    stop_spofe("`", name, "` holds case weights, which cannot be analysed. Leave them out.")
  }
  if (is.data.frame(value)) {
    value <- new_frame(Map(plain_column, value, names(value)), attr(value, "row.names"))
  }
  value <- plain_column(value, name)
  values <- if (is.data.frame(value) || is.numeric(value) || is.logical(value)) as.matrix(value)
  if (!is.numeric(values) && !is.logical(values)) {
    stop_spofe("`", name, "` must hold numbers only, not ", shown(value), ".")
  }
  constant <- which(apply(values, 2L, function(column) length(unique(column)) == 1L))
  if (length(constant) > 0L) {
    stop_spofe("`", name, "` is constant in column ", listing(constant, quote = ""), ". Remove it.")
  }
  values
}
