# Finding and starting a Python that has spofe.

oldest_python <- "3.11"
oldest_spofe <- "0.4.0"

import_bridge <- function() {
  config <- start_python()
  import <- function(code) {
    tryCatch(code, error = function(error) {
      # Reticulate's advice on tracebacks follows the first line.
      cause <- sub("\n.*", "", conditionMessage(error))
      stop_missing_python(
        config, "The Python package spofe could not be imported by ", config$python, " (", cause,
        ")."
      )
    })
  }
  version <- import(reticulate::import("spofe")[["__version__"]])
  if (numeric_version(sub("^([0-9]+(\\.[0-9]+)*).*", "\\1", version)) < oldest_spofe) {
    stop_missing_python(
      config, config$python, " has version ", version, " of the Python package spofe, and this R ",
      "package needs ", oldest_spofe, " or later."
    )
  }
  directory <- system.file("python", package = "spofe", mustWork = TRUE)
  import(reticulate::import_from_path("spofe_r", directory))
}

start_python <- function() {
  attempt <- function(code) {
    tryCatch(code, error = function(error) {
      stop_missing_python(NULL, "Python could not be started: ", trimws(conditionMessage(error)))
    })
  }
  is_open <- !reticulate::py_available(initialize = FALSE) &&
    !nzchar(Sys.getenv("RETICULATE_PYTHON")) && !wants_managed_python()
  if (is_open) {
    # Left to itself, reticulate would download a Python, which could not have spofe.
    withr::local_envvar(RETICULATE_USE_MANAGED_VENV = "no", RETICULATE_MINICONDA_ENABLED = "FALSE")
    found <- attempt(reticulate::py_discover_config("spofe", "r-spofe"))
    # Reticulate prefers what is merely at hand, such as a .venv in the working directory.
    if (is.null(found$required_module_path) && !was_chosen(found)) {
      if (!reticulate::virtualenv_exists("r-spofe")) {
        stop_missing_python(NULL, "No Python with the package spofe was found.")
      }
      attempt(reticulate::use_virtualenv("r-spofe", required = TRUE))
    }
  }
  attempt(reticulate::py_config())
}

was_chosen <- function(config) {
  choices <- "^(RETICULATE_PYTHON_ENV|use_python\\W* function|the current process|PYTHON_SESSION)"
  any(grepl(choices, config$forced))
}

# Reticulate has py_require() from version 1.41.
py_require <- function(...) {
  if ("py_require" %in% getNamespaceExports("reticulate")) {
    getExportedValue("reticulate", "py_require")(...)
  }
}

wants_managed_python <- function() {
  tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("true", "1", "yes") ||
    any(grepl("spofe", py_require()$packages, fixed = TRUE))
}

# Once a Python is in use, only installing into that one, or choosing another, can help.
stop_missing_python <- function(config, ...) {
  source <- "\"<path or git URL of spofe>\""
  remedy <- if (is.null(config) || identical(basename(config$virtualenv %||% ""), "r-spofe")) {
    paste0("Run spofe::install_spofe(", source, ")")
  } else if (isTRUE(nzchar(config$virtualenv))) {
    paste0("Run spofe::install_spofe(", source, ", envname = ", deparse1(config$virtualenv), ")")
  } else {
    paste0("Install it there with pip, or run spofe::install_spofe(", source, "),")
  }
  stop_spofe(
    ..., "\n", remedy, " and restart R. Or set the environment variable RETICULATE_PYTHON to a ",
    "Python that has spofe before R starts.",
    class = "spofe_missing_python"
  )
}
