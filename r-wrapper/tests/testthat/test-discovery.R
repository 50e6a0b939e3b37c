try_python <- function(directory = ".", variables = list()) {
  setwd(directory)
  if (length(variables) > 0L) {
    Sys.unsetenv(c("RETICULATE_PYTHON", "VIRTUAL_ENV"))
    do.call(Sys.setenv, variables)
  }
  library(spofe)
  list(
    started = reticulate::py_available(initialize = FALSE),
    error = tryCatch(spofe_plugins(), error = identity),
    available = spofe_available(),
    python = if (reticulate::py_available(initialize = FALSE)) reticulate::py_exe()
  )
}

# With a `version`, it has a package spofe that holds only that.
new_environment <- function(path, version = NULL) {
  system2(reticulate::py_exe(), c("-m", "venv", "--without-pip", shQuote(path)))
  if (!is.null(version)) {
    packages <- grep("site-packages$", list.dirs(path), value = TRUE)[[1L]]
    writeLines(sprintf("__version__ = '%s'", version), file.path(packages, "spofe.py"))
  }
  reticulate::virtualenv_python(path)
}

test_that("loading starts no Python, and a missing one names the remedy", {
  outcome <- in_new_r(try_python)
  expect_false(outcome$started)
  expect_false(outcome$available)
  expect_s3_class(outcome$error, "spofe_missing_python")
  expect_match(conditionMessage(outcome$error), "no-python.*install_spofe")
})

test_that("a missing or old module names the interpreter, and a remedy for that one", {
  skip_without_python()
  for (version in list(NULL, "0.1.0")) {
    environment <- withr::local_tempdir("bare")
    outcome <- in_new_r(try_python, python = new_environment(environment, version))
    expect_s3_class(outcome$error, "spofe_missing_python")
    fault <- if (is.null(version)) "No module named" else "version 0.1.0.*0.4.0 or later"
    name <- basename(environment)
    expect_match(conditionMessage(outcome$error), paste0(name, ".*", fault, ".*envname = .*", name))
  }
})

test_that("a Python at hand without spofe is not started, and does not hide r-spofe", {
  skip_without_python()
  home <- withr::local_tempdir()
  at_hand <- new_environment(file.path(home, ".venv"))
  variables <- list(
    HOME = home, WORKON_HOME = file.path(home, "environments"),
    PATH = paste(dirname(at_hand), "/usr/bin", "/bin", sep = .Platform$path.sep)
  )
  outcome <- in_new_r(try_python, home, variables)
  expect_false(outcome$available)
  expect_null(outcome$python)
  expect_match(conditionMessage(outcome$error), "No Python with the package spofe.*install_spofe")

  new_environment(file.path(home, "environments", "r-spofe"), "0.1.0")
  expect_match(in_new_r(try_python, home, variables)$python, "r-spofe")
  chosen <- c(variables, RETICULATE_PYTHON_ENV = file.path(home, ".venv"))
  expect_match(in_new_r(try_python, home, chosen)$python, ".venv", fixed = TRUE)
})
