#' A recipe step that makes spofe's terms
#'
#' Fits [spofe()] to the chosen columns when the recipe is prepared, and replaces those that it
#' analysed by the selected terms. Columns that it did not analyse, such as excluded ones, stay. So
#' do all of them, with a warning, if the rule selects no term. Baking needs no Python, and a term
#' is `NA` where one of its columns is, unless the options have `missing = "impute"`.
#'
#' New columns get syntactic names: `a*b` becomes `spofe_a_x_b`, and `a^2` becomes `spofe_a_pow2`.
#' `tidy()` on the trained step lists the `terms`, their `column` and their score as `value`.
#' Case weights are not used.
#'
#' @param recipe A recipe.
#' @param ... Selectors of the columns. See [recipes::selections()].
#' @param role The role of the new columns.
#' @param trained Whether the step has been prepared.
#' @param num_terms The number of terms, for the rules `"greedy"` and `"top"`, with which it can be
#'   tuned. With 0 the step does nothing.
#' @param rule A rule of [spofe_select()]. `"cv"` predicts the recipe's outcome, if it has just one,
#'   and is the only rule with which the step keeps the training rows.
#' @param options A named list of further arguments of [spofe()], such as `kernel` or `standardize`.
#'   `cluster` and `time` may name any column of the recipe, as in `list(cluster = "id")`, and the
#'   rule `"cv"` then keeps clusters together and respects time.
#' @param seed A whole number that decides the fit.
#' @param prefix The start of the new columns' names.
#' @param keep_original_cols Whether to keep the chosen columns too. Linear terms, which would be
#'   copies of them, are then not added.
#' @param fit The [spofe_fit], once the step is trained.
#' @param skip Whether to skip the step when new data are baked.
#' @param id A name for the step.
#' @return The recipe, with the step added.
#' @examplesIf spofe_available() && rlang::is_installed("recipes")
#' library(recipes)
#' prepared <- recipe(stations ~ ., quakes) |>
#'   step_spofe(all_predictors(), num_terms = 5, seed = 1) |>
#'   prep()
#' bake(prepared, head(quakes))
#' tidy(prepared, 1)
#' @export
step_spofe <- function(recipe,
                       ...,
                       role = "predictor",
                       trained = FALSE,
                       num_terms = 20,
                       rule = "greedy",
                       options = list(),
                       seed = sample.int(1e5, 1L),
                       prefix = "spofe_",
                       keep_original_cols = FALSE,
                       fit = NULL,
                       skip = FALSE,
                       id = recipes::rand_id("spofe")) {
  rlang::check_installed("recipes")
  for_interactions <- c("outcome", "adjust", "weights", "interactions")
  own <- c("x", "data", "seed", "keep_rows", "subset")
  known <- setdiff(names(formals(spofe)), c(own, for_interactions))
  if (!is.list(options) || !all(rlang::names2(options) %in% known)) {
    stop_spofe("`options` must be a list with names among ", listing(known, Inf), ".")
  }
  misplaced <- intersect(names(rlang::enquos(...)), known)
  if (length(misplaced) > 0L) {
    stop_spofe("Give ", listing(misplaced), " in `options`, as in options = list(degree = 3).")
  }
  check_choice(rule, c("greedy", "top", "cv", "confirmed", "knockoff", "threshold"))
  if (!missing(num_terms) && !takes_num_terms(rule) && !isTRUE(all.equal(num_terms, 0))) {
    warn_spofe(
      "The rule \"", rule, "\" sets its own number of terms, so `num_terms` has no effect. Leave ",
      "it out, or use rule = \"greedy\" or \"top\"."
    )
  }
  recipes::add_step(recipe, step_spofe_new(
    terms = rlang::enquos(...),
    role = role,
    trained = trained,
    num_terms = num_terms,
    rule = rule,
    options = options,
    seed = seed,
    prefix = check_string(prefix),
    keep_original_cols = check_flag(keep_original_cols),
    fit = fit,
    columns = NULL,
    new_terms = NULL,
    new_columns = NULL,
    replaced = NULL,
    skip = skip,
    id = id
  ))
}

# The update() method of recipes finds this by its name.
step_spofe_new <- function(...) {
  recipes::step(subclass = "spofe", ...)
}

takes_num_terms <- function(rule) {
  rule %in% c("greedy", "top")
}

#' @exportS3Method recipes::prep
prep.step_spofe <- function(x, training, info = NULL, ...) { # nolint: object_name_linter.
  x$columns <- recipes::recipes_eval_select(x$terms, training, info)
  x$trained <- TRUE
  x["fit"] <- list(NULL)
  x[c("new_terms", "new_columns", "replaced")] <- list(character())
  if (check_whole(x$num_terms, least = 0, name = "num_terms") == 0 || length(x$columns) == 0L) {
    return(x)
  }
  outcome <- info$variable[info$role %in% "outcome"]
  x$fit <- fit_step(x, training, if (length(outcome) == 1L) training[[outcome]])
  if (length(x$fit$selected) == 0L) {
    warn_spofe(
      "The rule \"", x$rule, "\" selected no term, so step_spofe() leaves its columns as they ",
      "are. rule = \"greedy\" always selects some."
    )
    return(x)
  }
  x$new_terms <- if (x$keep_original_cols) without_copies(x$fit) else x$fit$selected
  x$new_columns <- syntactic_names(x$fit, x$new_terms, x$prefix)
  if (!x$keep_original_cols) {
    analysed <- c(x$fit$encoding$source, x$fit$info$screened_out)
    x$replaced <- unname(x$columns[as_utf8(x$columns) %in% analysed])
  }
  x
}

fit_step <- function(step, training, outcome) {
  is_cv <- step$rule == "cv"
  options <- list(
    seed = step$seed, keep_rows = is_cv, confirm = step$rule == "confirmed", equations = FALSE,
    interactions = FALSE
  )
  options[names(step$options)] <- step$options
  # These may name columns that the step did not choose.
  named <- lapply(options[c("cluster", "time", "screen_target")], function(value) {
    if (is_formula(value)) all.vars(value) else if (rlang::is_string(value)) value
  })
  table <- training[union(step$columns, intersect(unlist(named), names(training)))]
  fit <- do.call(spofe, c(list(table), options))
  fit["call"] <- list(NULL)
  k <- if (takes_num_terms(step$rule)) step$num_terms
  spofe_select(fit, step$rule, k = k, y = if (is_cv) outcome)
}

# A linear term is its column rescaled, or a dummy of it, unless it is a normal score.
without_copies <- function(fit) {
  is_linear <- fit$table$degree[match(fit$selected, fit$table$term)] == 1L
  is_copy <- is_linear & !fit$selected %in% fit$normal_scores$column
  if (any(is_copy)) {
    message(
      "step_spofe() does not add ", listing(fit$selected[is_copy]), ", which would be collinear ",
      "with the columns that it keeps."
    )
  }
  fit$selected[!is_copy]
}

# Version 0.1 added every selected term, and replaced every chosen column.
current_step <- function(step) {
  if (!"replaced" %in% names(step)) {
    step$new_terms <- as.character(step$fit$selected)
    step$replaced <- if (step$keep_original_cols) character() else step$columns
  }
  step
}

syntactic_names <- function(fit, terms, prefix) {
  encoding <- fit$encoding
  has_level <- !is.na(encoding$level) & endsWith(encoding$column, "]")
  stems <- paste0(encoding$source, ifelse(has_level, paste0("_", encoding$level), ""))
  name_of <- function(row) {
    powers <- fit$powers[row, ]
    factors <- paste0(stems, ifelse(powers > 1, paste0("_pow", powers), ""))
    paste0(prefix, paste(factors[powers > 0], collapse = "_x_"))
  }
  rows <- match(terms, rownames(fit$powers))
  make.names(vapply(rows, name_of, character(1L)), unique = TRUE)
}

#' @exportS3Method recipes::bake
bake.step_spofe <- function(object, new_data, ...) { # nolint: object_name_linter.
  object <- current_step(object)
  if (length(c(object$new_terms, object$replaced)) == 0L) {
    return(new_data)
  }
  fit <- check_fit(object$fit)
  needed <- object$columns[as_utf8(object$columns) %in% fit$encoding$source]
  recipes::check_new_data(needed, object, new_data)
  if (fit$info$missing == "raise") {
    fit$info$missing <- "drop" # As in other steps, a gap in a new row gives NA.
  }
  values <- stats::predict(fit, new_data, terms = object$new_terms)
  new_data <- new_data[setdiff(names(new_data), object$replaced)]
  taken <- intersect(object$new_columns, names(new_data))
  if (length(taken) > 0L) {
    stop_spofe("step_spofe() would overwrite ", listing(taken), ". Choose another `prefix`.")
  }
  new_data[object$new_columns] <- values
  new_data
}

#' @export
print.step_spofe <- function(x, width = max(20, getOption("width") - 30), ...) {
  recipes::print_step(x$columns, x$terms, x$trained, "Spofe terms from ", width)
  invisible(x)
}

#' @export
tidy.step_spofe <- function(x, ...) {
  if (!x$trained) {
    terms <- recipes::sel2char(x$terms)
    return(tibble::tibble(terms = terms, column = NA_character_, value = NA_real_, id = x$id))
  }
  terms <- current_step(x)$new_terms
  scores <- as.double(x$fit$table$score[match(terms, x$fit$table$term)])
  tibble::tibble(terms = terms, column = x$new_columns, value = scores, id = x$id)
}

#' @importFrom generics required_pkgs
#' @export
required_pkgs.step_spofe <- function(x, ...) {
  "spofe"
}

#' @importFrom generics tunable
#' @export
tunable.step_spofe <- function(x, ...) {
  parameters <- tibble::tibble(
    name = "num_terms",
    call_info = list(list(pkg = "dials", fun = "num_terms", range = c(1L, 50L))),
    source = "recipe",
    component = "step_spofe",
    component_id = x$id
  )
  parameters[takes_num_terms(x$rule), ]
}
