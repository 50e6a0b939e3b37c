holds_only_data <- function(value) {
  if (is.list(value)) {
    return(all(vapply(value, holds_only_data, logical(1L))))
  }
  is.atomic(value) || is.null(value)
}

test_that("a fit prints, plots and predicts in a new process with no Python", {
  fit <- spofe_select(quick_fit(awkward()), "top", k = 12)
  expect_true(holds_only_data(fit))
  expect_identical(fit$format_version, 1L)
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path)

  use <- function(path, new) {
    library(spofe)
    fit <- readRDS(path)
    withr::local_pdf(NULL)
    plot(fit, "eigenvalues")
    printed <- capture.output(print(fit), summary(fit))
    list(printed, predict(fit, new), tidy(fit), glance(fit), augment(fit))
  }
  expect_identical(in_new_r(use, path, awkward(seed = 3L)), use(path, awkward(seed = 3L)))
})

test_that("a fit of format version 1 still works without Python", {
  fit <- old_fit()
  expect_output(print(fit), "120 rows and 6 columns")
  expect_output(print(summary(fit)), "Notes")
  expect_identical(tidy(fit)$term[tidy(fit)$selected], fit$selected)
  # The stored values were computed by Python.
  expect_equal(as.matrix(predict(fit, fit$data, type = "encoded")), fit$encoded)
})

test_that("a fit of format version 1 still opens in Python", {
  skip_without_python()
  fit <- old_fit()
  expect_identical(spofe_select(fit, "top", k = 3)$selected, fit$table$term[1:3])
  expect_equal(as.matrix(predict(fit, fit$data, type = "signals")), fit$signals)
})

test_that("a newer format is refused", {
  fit <- old_fit()
  fit$format_version <- 2L
  for (method in list(print, summary, predict, plot, tidy, glance, augment, spofe_select)) {
    expect_refusal(method(fit), "format version 2")
  }
  expect_refusal(spofe_select(list()), "must be the result of spofe()")
})

test_that("a summary has four renderings, and names stay text", {
  table <- planted()
  names(table)[[1L]] <- "<b>_"
  overview <- summary(spofe_select(quick_fit(table), "top", k = 27), max_terms = 27)
  expect_match(format(overview), "<b>_^2", fixed = TRUE)
  expect_match(format(overview, "html"), "&lt;b&gt;_^2", fixed = TRUE)
  expect_match(format(overview, "latex"), "\\textless{}b\\textgreater{}\\_", fixed = TRUE)
  expect_match(format(overview, "csv"), "\n<b>_^2,", fixed = TRUE)
  expect_refusal(format(overview, "pdf"), "`as` must be one of")
})

test_that("max_terms limits a summary", {
  fit <- spofe_select(quick_fit(), "top")
  expect_lt(nchar(format(summary(fit, max_terms = 2))), nchar(format(summary(fit))))
})

test_that("stability, diagnostics and notes are R values", {
  fit <- quick_fit(cbind(planted(), same = 1), n_draws = 4)
  expect_identical(fit$stability$term, fit$table$term)
  expect_true(all(fit$stability$frequency %in% (0:4 / 4)))
  expect_equal(drop(fit$W %*% fit$weights), stats::setNames(fit$table$score, fit$table$term))
  expect_setequal(names(fit$diagnostics$s), fit$table$term)
  expect_true(fit$diagnostics$converged)
  expect_type(fit$diagnostics$tied, "list")
  expect_match(fit$notes, "constant: 'same'", all = FALSE)
})
