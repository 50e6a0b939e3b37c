skip_without_python <- function() {
  testthat::skip_if_not(spofe_available(), "Python with spofe is not available")
}

# Six numbers, in which c depends on a * b and e on d^2.
planted <- function(n = 400L, seed = 10L) {
  withr::with_seed(seed, {
    table <- data.frame(a = rnorm(n), b = rnorm(n), d = rnorm(n), f = runif(n, 10, 20))
    table$c <- table$a * table$b + rnorm(n)
    table$e <- table$d^2 + rnorm(n)
    table
  })
}

# One column of each type, with names that R or spofe's terms would misread.
awkward <- function(n = 120L, seed = 2L) {
  withr::with_seed(seed, {
    table <- data.frame(
      rnorm(n), rexp(n), sample(5L, n, TRUE), runif(n) < 0.4,
      factor(sample(c("low", "mid", "high"), n, TRUE), c("low", "unused", "mid", "high")),
      sample(c("n\u00e9", "\u6771"), n, TRUE),
      row.names = paste0("r", seq_len(n))
    )
    stats::setNames(table, c("gr\u00f6\u00dfe", "a*b", "2 kids", "flag", "dose", "place"))
  })
}

# planted() for 40 patients, 10 visits each. Every column has a level for each patient.
visits <- function() {
  table <- planted()
  id <- rep(1:40, each = 10L)
  withr::with_seed(3L, table[] <- lapply(table, function(x) x + rnorm(40L)[id]))
  cbind(table, patient = paste0("p", id), day = as.Date("2020-01-01") + rep(0:9, 40L))
}

# speed = 60*km/minutes, to one decimal, except in row 7. Row 9 has a gap.
trips <- function() {
  withr::with_seed(4L, table <- data.frame(km = runif(200L, 5, 90), minutes = runif(200L, 20, 90)))
  table$speed <- round(60 * table$km / table$minutes, 1L)
  table$speed[[7L]] <- table$speed[[7L]] + 5
  table$km[[9L]] <- NA
  table
}

with_gaps <- function(table) {
  for (j in seq_along(table)) {
    table[[j]][2L * j] <- NA
  }
  table
}

quick_fit <- function(x = planted(), ..., seed = 1, n_components = 5) {
  skip_without_python()
  spofe(x, ..., seed = seed, n_components = n_components)
}

effect_of <- function(table, outcome, ...) {
  skip_without_python()
  spofe_effect(spofe_interactions(table, outcome, seed = 1), outcome, ...)
}

searched <- function(...) {
  skip_without_python()
  spofe_interactions(..., seed = 1)
}

# 4 strata of 10 units of 8 rows. Units have the same labels in each stratum, and an effect of their
# own. The weights depend on the outcome.
sampled <- function() {
  withr::with_seed(5L, {
    table <- expand.grid(row = 1:8, unit = 1:10, stratum = 1:4)[-1L]
    own <- rep(rnorm(40L), each = 8L)
    table$x <- rnorm(320L)
    table$g <- factor(sample(c("u", "v"), 320L, TRUE))
    table$y <- table$x * (own / 2 + 2 * (table$g == "v")) + own + rnorm(320L)
    transform(table, w = runif(320L, 1, 2) + (table$y > 0), size = 1000)
  })
}

designed <- function(ids = ~unit, ...) {
  skip_without_python()
  testthat::skip_if_not_installed("survey")
  survey::svydesign(ids, weights = ~w, data = sampled(), ...)
}

# A fit of awkward() with gaps, saved by the first version of the package. Never remake it.
old_fit <- function() {
  readRDS(testthat::test_path("fixtures", "format-1.rds"))
}

# Runs `code` in a Python of its own, with no bridge. It finds `table` in the pandas frame `df`,
# and leaves a frame in `out`.
in_python <- function(table, code) {
  skip_without_python()
  files <- file.path(withr::local_tempdir(), c("in.csv", "out.csv", "script.py"))
  table[] <- lapply(table, function(x) if (is.double(x)) sprintf("%.17g", x) else x)
  utils::write.csv(table, files[[1L]], row.names = FALSE, fileEncoding = "UTF-8")
  writeLines(c(
    "import sys, pandas as pd, spofe",
    "df = pd.read_csv(sys.argv[1])",
    code,
    "out.to_csv(sys.argv[2], index=False, na_rep='NA')"
  ), files[[3L]])
  stopifnot(system2(reticulate::py_exe(), shQuote(files[c(3L, 1L, 2L)])) == 0L)
  out <- utils::read.csv(files[[2L]], check.names = FALSE, encoding = "UTF-8")
  out[] <- lapply(out, function(x) if (all(x %in% c("True", "False"))) x == "True" else x)
  out
}

# Calls `fun` in a new R process, in which reticulate is sent to `python`.
in_new_r <- function(fun, ..., python = tempfile("no-python"), path = "") {
  testthat::skip_if_not_installed("callr")
  env <- c(callr::rcmd_safe_env(), RETICULATE_PYTHON = python, PYTHONPATH = path)
  environment(fun) <- globalenv()
  callr::r(fun, list(...), env = env)
}

expect_warned <- function(object, message) {
  testthat::expect_warning({{ object }}, message, fixed = TRUE, class = "spofe_warning")
}

expect_refusal <- function(object, message) {
  testthat::expect_error({{ object }}, message, fixed = TRUE, class = "spofe_error")
}
