#' @details
#' Start with [spofe()], or with `vignette("spofe")`. [install_spofe()] sets up the Python side.
#'
#' # Conditions
#'
#' Errors have class `spofe_error`. Some have a second class:
#'
#' * `spofe_missing_python`: Python, or its package spofe, was not found.
#' * `spofe_python_error`: a Python exception that is not a refusal of the input, such as a fault
#'   in a plugin.
#' * `spofe_callback_error`: an R function given as a component failed. The field `parent` holds
#'   its condition.
#'
#' Warnings have class `spofe_warning`.
#' @aliases spofe-package NULL
#' @keywords internal
#' @importFrom rlang %||% .data
"_PACKAGE"

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment

.onLoad <- function(libname, pkgname) {
  # A running Python would import at once, and it is too late to state preferences anyway.
  if (reticulate::py_available(initialize = FALSE)) {
    return(invisible())
  }
  reticulate::import("spofe", delay_load = list(environment = "r-spofe"))
  # Only the Python version is declared: spofe is on no package index, so a request for it by
  # name would fail, or fetch a stranger's package.
  py_require(python_version = paste0(">=", oldest_python))
}
