#' R's usual methods for a fit
#'
#' @param object,x A [spofe_fit].
#' @param formula. A change to the columns, such as `~ . - depth`.
#' @param evaluate Whether to fit, or to return the call.
#' @param row.names,optional As for [as.data.frame()].
#' @param ... For `update()`, arguments of [spofe()] to change. `NULL` restores a default.
#' @return
#' | Method | Gives |
#' |---|---|
#' | `update()` | A new fit, with the same seed unless it is changed, and the default selection |
#' | `formula()` | The columns that were analysed, those that screening dropped included |
#' | `nobs()` | The number of fitted rows |
#' | `coef()` | The confirmed terms' standardised coefficients, largest effect first |
#' | `as.data.frame()` | The fit's `table` |
#'
#' Each coefficient is from the regression of the column that its term `explains`, so together
#' they are not one model.
#' @examplesIf spofe_available()
#' fit <- spofe(quakes, seed = 1)
#' coef(fit)
#' formula(update(fit, ~ . - stations, n_components = 10))
#' @name spofe_methods
NULL

#' @rdname spofe_methods
#' @importFrom stats update
#' @export
update.spofe <- function(object, formula., ..., evaluate = TRUE) { # nolint: object_name_linter.
  fit <- check_fit(object)
  if (is.null(fit$call)) {
    stop_spofe("This fit is from a file or an earlier version, and has no call. Use spofe().")
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  if (!all(rlang::have_name(changes))) {
    stop_spofe("Name each argument that update() is to change.")
  }
  # Here the table is always `data`, and `x` a formula or absent.
  call <- as.list(fit$call)
  if (!fit$by_formula) {
    call <- renamed(call, "x", "data")
    changes <- renamed(changes, "x", "data")
  }
  call$seed <- call[["seed"]] %||% fit$info$seed
  if (!missing(formula.)) {
    call$x <- updated_formula(stats::formula(fit), formula.)
    call[c("columns", "exclude")] <- NULL
  }
  for (name in names(changes)) {
    call[[name]] <- changes[[name]]
  }
  if (is.null(call[["x"]])) {
    call <- renamed(call, "data", "x")
  }
  if (evaluate) eval(as.call(call), parent.frame()) else as.call(call)
}

renamed <- function(items, old, new) {
  stats::setNames(items, replace(rlang::names2(items), rlang::names2(items) == old, new))
}

updated_formula <- function(old, change) {
  if (!is_formula(change)) {
    stop_spofe("`formula.` must be a formula such as ~ . - a, not ", shown(change), ".")
  }
  change <- if (length(change) == 3L && identical(change[[2L]], quote(.))) change[-2L] else change
  check_removed(change, names(formula_variables(old, NULL)), "The fit has no column")
  as.call(as.list(stats::update.formula(old, change)))
}

#' @rdname spofe_methods
#' @importFrom stats formula
#' @export
formula.spofe <- function(x, ...) {
  fit <- check_fit(x)
  variables <- lapply(c(unique(fit$encoding$source), fit$info$screened_out), function(name) {
    if (name %in% names(fit$derived)) fit$derived[[name]]$term else as.name(name)
  })
  rlang::new_formula(NULL, Reduce(function(a, b) call("+", a, b), variables), parent.frame())
}

#' @rdname spofe_methods
#' @importFrom stats nobs
#' @export
nobs.spofe <- function(object, ...) {
  check_fit(object)$info$n_rows
}

#' @rdname spofe_methods
#' @importFrom stats coef
#' @export
coef.spofe <- function(object, ...) {
  fit <- check_fit(object)
  if (is_from_first_version(fit) && length(fit$confirmed) > 0L) {
    warn_spofe(no_coefficients)
  }
  stats::setNames(fit$table$coef[match(fit$confirmed, fit$table$term)], fit$confirmed)
}

#' @rdname spofe_methods
#' @export
as.data.frame.spofe <- function(x,
                                row.names = NULL, # nolint: object_name_linter.
                                optional = FALSE,
                                ...) {
  as.data.frame(table_to_show(x), row.names = row.names)
}
