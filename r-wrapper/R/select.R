#' Select terms by another rule
#'
#' Returns the same fit with another selection. Nothing is refitted.
#'
#' | Rule | Options | Selects |
#' |---|---|---|
#' | `"threshold"` | `alpha`, `adjust` | P-values up to `alpha` |
#' | `"top"` | `k` | The highest scores |
#' | `"knockoff"` | `fdr` | By knockoff+ on the scores, or by e-BH over several draws |
#' | `"confirmed"` | `fdr` | The terms that predict a column they do not contain |
#' | `"greedy"` | `k` | In turn, the term that most helps to fit the components |
#' | `"cv"` | `y` and those after it | As many terms as cross-validation finds best |
#'
#' With group knockoffs, `"knockoff"` selects whole groups, and its rate is over groups.
#'
#' An option that the rule does not take is an error.
#'
#' @param fit A [spofe_fit].
#' @param rule The name of a rule.
#' @param k The number of terms, by default 20.
#' @param alpha The highest p-value to select, by default 0.05.
#' @param adjust An adjustment of the p-values: one of [stats::p.adjust.methods], or a method of
#'   `multipletests` in statsmodels.
#' @param fdr The false discovery rate, by default the fit's.
#' @param y A target, with one value for each row of the table. Without one, `"cv"` uses the
#'   components' held-out error and the one-standard-error rule.
#' @param estimator A scikit-learn class to predict `y`, given by name or in a list with options,
#'   as in `list("Ridge", alpha = 10)`, or as a Python object. By default, ridge regression or
#'   classification.
#' @param scoring The name of a scikit-learn score, such as `"neg_mean_squared_error"`.
#' @param cv The number of folds, by default 5. They keep the fit's clusters together, and test on
#'   later times than they train on. With `y`, it may instead be a label for each row that says
#'   which fold it is in.
#' @param sizes The numbers of terms to try. `info$rule_options` of the result has their scores.
#' @param order Whether terms are added by `"score"`, the default, or in `"greedy"` order.
#' @return A [spofe_fit].
#' @examplesIf spofe_available()
#' fit <- spofe(quakes, exclude = "stations", seed = 1)
#' spofe_select(fit, "greedy", k = 5)$selected
#' spofe_select(fit, "cv", y = quakes$stations)$selected
#' @export
spofe_select <- function(fit,
                         rule = "threshold",
                         k = NULL,
                         alpha = NULL,
                         adjust = NULL,
                         fdr = NULL,
                         y = NULL,
                         estimator = NULL,
                         scoring = NULL,
                         cv = NULL,
                         sizes = NULL,
                         order = NULL) {
  fit <- check_fit(fit)
  options <- list(
    k = check_whole(k, optional = TRUE),
    alpha = check_number(alpha, optional = TRUE),
    adjust = adjustment(check_string(adjust, optional = TRUE)),
    fdr = check_number(fdr, optional = TRUE),
    y = as_column(for_fitted_rows(fit, y)),
    estimator = if (!is.null(estimator)) check_named_options(estimator, "estimator"),
    scoring = check_string(scoring, optional = TRUE),
    cv = check_folds(cv, fit, has_target = !is.null(y)),
    sizes = check_several(sizes),
    order = check_string(order, optional = TRUE)
  )
  given <- Filter(Negate(is.null), options)
  values <- ask_python("select", fit = for_python(fit), rule = check_string(rule), options = given)
  new_fit(values, fit[c("equations", names(known_in_r))])
}

# Translates the names of p.adjust() that statsmodels spells otherwise.
adjustment <- function(method) {
  if (!is.null(method)) {
    switch(method,
      BH = ,
      fdr = "fdr_bh",
      BY = "fdr_by",
      hochberg = "simes-hochberg",
      none = NULL,
      method
    )
  }
}

check_folds <- function(cv, fit, has_target) {
  if (is_python_object(cv)) {
    return(cv)
  }
  if (length(cv) <= 1L || !has_target) {
    return(check_whole(cv, least = 2, optional = TRUE))
  }
  cv <- for_fitted_rows(fit, cv)
  n_rows <- fit$info$n_rows
  if (length(cv) != n_rows || anyNA(cv)) {
    stop_spofe("`cv` must be a number of folds, or a fold for each of ", n_rows, " fitted rows.")
  }
  as_column(factor(cv))
}
