# `module` is the bridge, once imported. `held` collects the conditions of callbacks in a request.
session <- new.env(parent = emptyenv())

bridge <- function() {
  if (is.null(session$module)) {
    session$module <- import_bridge()
  }
  session$module
}

# Runs a function of inst/python/spofe_r/_requests.py. Conditions are raised only once Python has
# returned, because a handler that jumped out through Python's frames would corrupt it.
ask_python <- function(.request, ...) {
  arguments <- pack(list(...))
  outer <- session$held
  on.exit(session$held <- outer)
  session$held <- list()
  # On returning, reticulate overwrites .Random.seed with the state that a callback last used.
  reply <- unpack(withr::with_preserve_seed(bridge()$answer(.request, arguments)))

  for (message in reply$warnings) {
    warn_spofe(message)
  }
  for (condition in session$held) {
    release(condition)
  }
  if (isTRUE(reply$interrupted)) {
    rlang::interrupt()
  }
  if (!is.null(reply$error)) {
    class <- if (!reply$error$refusal) "spofe_python_error"
    stop_spofe(reply$error$message, class = class)
  }
  reply$value
}

#' Is the Python side ready?
#'
#' Tries to import spofe, starting Python if need be. It installs and downloads nothing.
#'
#' A Python that is running, or chosen by `RETICULATE_PYTHON` or [reticulate::use_python()], is the
#' one used. Otherwise it is the one that reticulate finds, if that has spofe, and else the
#' environment `"r-spofe"`.
#'
#' @return `TRUE` or `FALSE`. Any function that needs Python, such as [spofe_plugins()], says why
#'   it is not ready.
#' @seealso [install_spofe()]
#' @examples
#' spofe_available()
#' @export
spofe_available <- function() {
  tryCatch(!is.null(bridge()), spofe_missing_python = function(error) FALSE)
}

#' List the components that can be named
#'
#' Lists the built-in components and those of the plugins installed in Python. A plugin that
#' cannot be loaded gives a warning.
#'
#' @param role `"kernel"`, `"knockoffs"`, `"statistic"` or `"calibrator"`; `NULL` for all.
#' @return A tibble with columns `role`, `name`, `provider` and `version`.
#' @seealso [spofe_components]
#' @examplesIf spofe_available()
#' spofe_plugins("kernel")
#' @export
spofe_plugins <- function(role = NULL) {
  tibble::as_tibble(ask_python("plugins", role = check_string(role, optional = TRUE)))
}
