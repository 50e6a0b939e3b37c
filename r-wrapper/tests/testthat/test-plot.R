draw <- function(...) {
  # pdf() cannot draw the names that lie outside Latin-1.
  testthat::skip_if_not(capabilities("cairo") && l10n_info()[["UTF-8"]])
  withr::local_svg(withr::local_tempfile())
  settings <- c("mar", "oma", "mfrow", "cex")
  before <- graphics::par(settings)
  drawn <- plot(...)
  testthat::expect_equal(graphics::par(settings), before)
  drawn
}

test_that("the plots draw the fit's own numbers, and restore par()", {
  fit <- old_fit()
  expect_identical(draw(fit, k = 3)$term, fit$table$term[1:3])
  expect_identical(unique(draw(fit, min_degree = 2, cex = 0.5)$degree), 2L)
  expect_null(draw(fit, min_degree = 3))
  expect_identical(draw(fit, "eigenvalues"), fit$eigenvalues)
  expect_equal(draw(fit, "calibration")$share, fit$table$pvalue)
  expect_refusal(draw(fit, "pie"), "`type` must be one of")
})

test_that("the map has the best score of each pair of columns", {
  fit <- old_fit()
  score <- stats::setNames(fit$table$score, fit$table$term)
  map <- draw(fit, "interactions")$score
  expect_identical(map, t(map))
  expect_identical(map["flag", "dose"], max(score[c("flag*dose[mid]", "flag*dose[high]")]))
  expect_identical(map["2 kids", "2 kids"], score[["2 kids^2"]])
  expect_identical(map["flag", "flag"], NA_real_)
  expect_identical(dim(draw(fit, "interactions", max_columns = 1)$score), c(1L, 1L))
  expect_true(draw(quick_fit(), "interactions")$confirmed["a", "b"])
})

test_that("a confirmed term is drawn against its column, in that column's units", {
  table <- planted()
  expect_equal(draw(quick_fit(), "confirmed", term = "a*b")$column, table$c)
  table$c <- cut(table$c, c(-Inf, -1, 1, Inf))
  expect_identical(draw(quick_fit(table), "confirmed", term = "a*b")$column, table$c)
  expect_refusal(draw(quick_fit(), "confirmed", term = "z"), "not among the confirmed")
  expect_null(draw(quick_fit(confirm = FALSE), "confirmed"))
})

test_that("the six panels take classes, numbers and gaps as labels", {
  fit <- old_fit()
  for (labels in list(NULL, fit$data$dose, fit$data[["a*b"]], fit$data$flag)) {
    expect_identical(draw(fit, "six_panel", labels = labels)[[1L]], fit$signals[, 1:2])
  }
  expect_refusal(draw(fit, "six_panel", labels = 1:3), "120 fitted rows")
})

test_that("the smallest fit can be drawn", {
  fit <- quick_fit(with_gaps(planted())["a"], degree = 1, n_components = 1, missing = "drop")
  panels <- draw(fit, "six_panel", labels = planted()$b)
  expect_identical(unname(vapply(panels, ncol, 0L)), c(1L, 0L, 1L, 0L, 0L, 1L))
  expect_null(draw(fit, "interactions"))
  expect_identical(nrow(draw(fit, "calibration")), 1L)
})
