#' Install the Python side
#'
#' Installs the Python package spofe, with its dependencies, into a virtual environment, which is
#' created if need be. Later R sessions find the default environment, `"r-spofe"`, by themselves,
#' unless reticulate has been told to use another Python.
#'
#' @param source Where spofe is: the path of a checkout or a wheel, or the URL of a git repository,
#'   with or without `git+` before it and `@<revision>` after it.
#' @param plugins Paths or git URLs of plugins to install with it.
#' @param envname The name or path of the virtual environment.
#' @param python The Python, 3.11 or later, that creates the environment.
#' @param extras Optional parts of the Python package. `"plot"` serves [spofe_report()], and
#'   `"files"` lets [spofe_read_table()] read formats other than text and ARFF.
#' @param pip_options Further arguments of `pip install`.
#' @return The path of the environment's Python, invisibly.
#' @examples
#' \dontrun{
#' install_spofe("path/to/spofe", plugins = "path/to/spofe/plugins/spofe-example")
#' }
#' @export
install_spofe <- function(source,
                          plugins = NULL,
                          envname = "r-spofe",
                          python = if (.Platform$OS.type == "unix") "python3" else "python",
                          extras = c("plot", "files"),
                          pip_options = NULL) {
  if (missing(source)) {
    stop_spofe("Give `source`, the path or git URL of spofe. It is not on a package index.")
  }
  requirements <- c(
    requirement(check_string(source), extras),
    vapply(plugins, requirement, character(1L), USE.NAMES = FALSE)
  )
  is_new <- !reticulate::virtualenv_exists(check_string(envname))
  if (is_new) {
    python <- check_python(python)
    reticulate::virtualenv_create(envname, python, packages = FALSE)
  }
  target <- reticulate::virtualenv_python(envname)
  pip_install(target, c(pip_options, requirements))
  if (!is_new) {
    # pip keeps what is installed if a newer commit has the same version number.
    pip_install(target, c("--force-reinstall", "--no-deps", pip_options, requirements))
  }
  message(
    "Installed spofe for ", target, ".",
    if (envname != "r-spofe") " Set RETICULATE_PYTHON to that path to use it.",
    if (reticulate::py_available(initialize = FALSE)) " Python is already running, so restart R."
  )
  invisible(target)
}

# Spells a path or a git URL for pip. A bare name is refused: pip would look it up on an index.
requirement <- function(source, extras = NULL) {
  extras <- if (length(extras) > 0L) paste0("[", paste(extras, collapse = ","), "]")
  if (file.exists(source)) {
    return(paste0(normalizePath(source), extras))
  }
  url <- sub("^([[:alnum:]._-]+@[[:alnum:].-]+):", "ssh://\\1/", source)
  # Older versions of pip refuse a URL with no host after a package's name.
  url <- sub("file:///", "file://localhost/", url, fixed = TRUE)
  if (!grepl("^(git\\+)?(https?|ssh|git|file)://", url)) {
    stop_spofe("'", source, "' is neither a path that exists nor a git URL.")
  }
  paste0(if (!is.null(extras)) paste0("spofe", extras, " @ "), "git+", sub("^git\\+", "", url))
}

pip_install <- function(python, arguments) {
  # R puts the system's libraries first on LD_LIBRARY_PATH. A Python from pyenv would then load the
  # system's libpython in place of its own, and pip would be left without SSL.
  path <- Sys.getenv("LD_LIBRARY_PATH")
  if (nzchar(path)) {
    own <- file.path(dirname(dirname(normalizePath(python))), "lib")
    withr::local_envvar(LD_LIBRARY_PATH = paste0(own, ":", path))
  }
  if (system2(python, shQuote(c("-m", "pip", "install", arguments))) != 0L) {
    stop_spofe("pip could not install spofe into ", python, ". Its output says why.")
  }
}

check_python <- function(python) {
  path <- unname(Sys.which(check_path(python)))
  remedy <- paste0("Pass the path of Python ", oldest_python, " or later as `python`.")
  if (!nzchar(path)) {
    stop_spofe("No Python was found at '", python, "'. ", remedy, class = "spofe_missing_python")
  }
  code <- "import sys; print('%d.%d' % sys.version_info[:2])"
  version <- system2(path, c("-c", shQuote(code)), stdout = TRUE)
  if (!isTRUE(numeric_version(version, strict = FALSE) >= oldest_python)) {
    stop_spofe(path, " is Python ", version, ". ", remedy, class = "spofe_missing_python")
  }
  path
}
