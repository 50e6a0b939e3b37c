empty_project <- function(directory, name) {
  dir.create(directory)
  file.copy(testthat::test_path("fixtures", "backend.py"), directory)
  writeLines(name, file.path(directory, "NAME"))
  writeLines(
    c("[build-system]", "requires = []", "build-backend = 'backend'", "backend-path = ['.']"),
    file.path(directory, "pyproject.toml")
  )
  directory
}

# Newer reticulate warns of any environment made during R CMD check, even a temporary one.
allowing_check_notice <- function(code) {
  withCallingHandlers(code, warning = function(condition) {
    if (grepl("during R CMD check", conditionMessage(condition))) invokeRestart("muffleWarning")
  })
}

test_that("git URLs and paths are installed into a new environment, r-spofe", {
  skip_without_python()
  skip_if_not(nzchar(Sys.which("git")), "git is not installed")
  home <- withr::local_tempdir()
  withr::local_envvar(WORKON_HOME = home, PYTHONPATH = NA)
  repository <- empty_project(file.path(home, "repository"), "spofe")
  author <- "-c user.name=spofe -c user.email=spofe@example.org -c commit.gpgsign=false"
  for (command in c("init -q", "add .", "commit -q -m Start")) {
    system2("git", c("-C", shQuote(repository), author, command))
  }
  plugin <- empty_project(file.path(home, "Ann's plugin"), "plugin")

  expect_message(
    utils::capture.output(python <- allowing_check_notice(install_spofe(
      paste0("file://", repository), plugin,
      python = reticulate::py_exe(), pip_options = c("--no-index", "--quiet")
    ))),
    "Installed spofe"
  )
  expect_match(python, file.path(basename(home), "r-spofe"), fixed = TRUE)
  expect_identical(system2(python, c("-c", shQuote("import spofe, plugin"))), 0L)
})

test_that("sources are spelt for pip", {
  expect_identical(requirement(tempdir(), "plot"), paste0(normalizePath(tempdir()), "[plot]"))
  expect_identical(
    requirement("https://example.org/spofe.git@v1", c("plot", "files")),
    "spofe[plot,files] @ git+https://example.org/spofe.git@v1"
  )
  expect_identical(requirement("git+ssh://example.org/x"), "git+ssh://example.org/x")
  expect_identical(requirement("git@example.org:a/x.git"), "git+ssh://git@example.org/a/x.git")
})

test_that("nothing is looked up by name, and a missing Python is reported", {
  expect_refusal(install_spofe(), "not on a package index")
  expect_refusal(install_spofe("spofe"), "neither a path that exists nor a git URL")
  expect_refusal(install_spofe(tempdir(), envname = tempfile(), python = tempfile()), "No Python")
})
