#' A recipe step that makes spofe's terms
#'
#' Fits [spofe()] to the chosen columns when the recipe is prepared, and replaces them by the
#' selected terms. Baking needs no Python.
#'
#' New columns get syntactic names: `a*b` becomes `spofe_a_x_b`, and `a^2` becomes `spofe_a_pow2`.
#' `tidy()` on the trained step lists the `terms`, their `column` and their score as `value`.
#' `num_terms` can be tuned. Case weights are not used.
#'
#' @param recipe A recipe.
#' @param ... Selectors of the columns. See [recipes::selections()].
#' @param role The role of the new columns.
#' @param trained Whether the step has been prepared.
#' @param num_terms The number of terms, for the rules `"greedy"` and `"top"`.
#' @param rule A rule of [spofe_select()]. `"cv"` predicts the recipe's outcome, if it has just one,
#'   and is the only rule with which the step keeps the training rows.
#' @param options A named list of further arguments of [spofe()], such as `kernel` or `missing`.
#' @param seed A whole number that decides the fit.
#' @param prefix The start of the new columns' names.
#' @param keep_original_cols Whether to keep the chosen columns too.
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
  known <- setdiff(names(formals(spofe)), c("x", "data", "seed", "keep_rows"))
  if (!is.list(options) || !all(rlang::names2(options) %in% known)) {
    stop_spofe("`options` must be a list with names among ", listing(known, Inf), ".")
  }
  recipes::add_step(recipe, step_spofe_new(
    terms = rlang::enquos(...),
    role = role,
    trained = trained,
    num_terms = num_terms,
    rule = check_choice(rule, c("greedy", "top", "cv", "confirmed", "knockoff", "threshold")),
    options = options,
    seed = seed,
    prefix = check_string(prefix),
    keep_original_cols = check_flag(keep_original_cols),
    fit = fit,
    columns = NULL,
    new_columns = NULL,
    skip = skip,
    id = id
  ))
}

# The update() method of recipes finds this by its name.
step_spofe_new <- function(...) {
  recipes::step(subclass = "spofe", ...)
}

#' @exportS3Method recipes::prep
prep.step_spofe <- function(x, training, info = NULL, ...) { # nolint: object_name_linter.
  x$columns <- recipes::recipes_eval_select(x$terms, training, info)
  x$trained <- TRUE
  x[c("fit", "new_columns")] <- list(NULL, character())
  if (length(x$columns) > 0L) {
    outcome <- info$variable[info$role %in% "outcome"]
    x$fit <- fit_step(x, training[x$columns], if (length(outcome) == 1L) training[[outcome]])
    x$new_columns <- syntactic_names(x$fit, x$prefix)
  }
  x
}

fit_step <- function(step, table, outcome) {
  k <- if (step$rule %in% c("greedy", "top")) check_whole(step$num_terms, name = "num_terms")
  is_cv <- step$rule == "cv"
  defaults <- list(seed = step$seed, keep_rows = is_cv, confirm = step$rule == "confirmed")
  defaults[names(step$options)] <- step$options
  fit <- do.call(spofe, c(list(table), defaults))
  spofe_select(fit, step$rule, k = k, y = if (is_cv) outcome)
}

syntactic_names <- function(fit, prefix) {
  encoding <- fit$encoding
  has_level <- !is.na(encoding$level) & endsWith(encoding$column, "]")
  stems <- paste0(encoding$source, ifelse(has_level, paste0("_", encoding$level), ""))
  name_of <- function(row) {
    powers <- fit$powers[row, ]
    factors <- paste0(stems, ifelse(powers > 1, paste0("_pow", powers), ""))
    paste0(prefix, paste(factors[powers > 0], collapse = "_x_"))
  }
  rows <- match(fit$selected, rownames(fit$powers))
  make.names(vapply(rows, name_of, character(1L)), unique = TRUE)
}

#' @exportS3Method recipes::bake
bake.step_spofe <- function(object, new_data, ...) { # nolint: object_name_linter.
  if (length(object$columns) == 0L) {
    return(new_data)
  }
  recipes::check_new_data(object$columns, object, new_data)
  values <- stats::predict(object$fit, new_data)
  if (!object$keep_original_cols) {
    new_data <- new_data[setdiff(names(new_data), object$columns)]
  }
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
  terms <- as.character(x$fit$selected)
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
  tibble::tibble(
    name = "num_terms",
    call_info = list(list(pkg = "dials", fun = "num_terms", range = c(1L, 50L))),
    source = "recipe",
    component = "step_spofe",
    component_id = x$id
  )
}
