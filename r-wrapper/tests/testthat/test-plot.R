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

test_that("no bin of the confirmed plot is a lone row", {
  means <- confirmed_view(quick_fit(quakes), "long^2")$means
  expect_identical(nrow(means), 10L)
  square <- (quakes$long - mean(quakes$long))^2
  expect_equal(means$column[[1L]], mean(quakes$depth[rank(square) <= 100]))
  expect_identical(tabulate(bins_of(c(-5, rep(0, 300L), rep(1, 20L)))), c(301L, 20L))
})

test_that("the confirmed plot leaves out the rows that confirmation did", {
  table <- planted()
  table$c[[5L]] <- 99999
  expect_warned(fit <- quick_fit(table), "wild cell")
  expect_identical(which(!fit$trusted), 5L)
  expect_equal(draw(fit, "confirmed", term = "a*b")$column, table$c[-5L])
})

test_that("the map can show the confirmed effects", {
  fit <- quick_fit()
  map <- draw(fit, "interactions", show = "effect")
  expect_identical(map$effect["a", "b"], fit$table$partial_r2[fit$table$term == "a*b"])
  expect_identical(map$effect > 0, map$confirmed)
})

every_plot <- function(fit, table) {
  types <- c("scores", "eigenvalues", "interactions", "confirmed", "calibration", "six_panel")
  c(lapply(types, function(type) list(fit, type)), lapply(spofe_equations(table, seed = 1), list))
}

test_that("every plot takes titles", {
  for (arguments in every_plot(quick_fit(), trips())) {
    path <- withr::local_tempfile()
    titles <- list(main = "Heading", xlab = "Across", ylab = "Upward")
    withr::with_pdf(path, do.call(plot, c(arguments, titles)), compress = FALSE, useKerning = FALSE)
    for (title in titles) {
      expect_length(grepRaw(paste0("(", title, ")"), readBin(path, "raw", 1e7), fixed = TRUE), 1L)
    }
  }
  expect_refusal(draw(old_fit(), mian = "Heading"), "Unused argument 'mian'")
})

test_that("autoplot() gives every plot as a ggplot of the same values", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  for (arguments in every_plot(quick_fit(), trips())) {
    plot <- do.call(ggplot2::autoplot, c(arguments, main = "Heading"))
    expect_identical(plot$labels$title, "Heading")
    expect_silent(print(plot))
  }
  fit <- quick_fit()
  expect_identical(ggplot2::layer_data(ggplot2::autoplot(fit, k = 4))$x, fit$table$score[1:4])
  points <- ggplot2::layer_data(ggplot2::autoplot(fit, "confirmed", term = "a*b"))
  expect_equal(points$y, planted()$c)
  expect_silent(print(ggplot2::autoplot(fit, min_degree = 3)))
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

test_that("a confirmed product can be named in either order", {
  withr::local_pdf(NULL)
  fit <- quick_fit(stats::setNames(planted(), c("a", "a*b", "d", "f", "c", "e")))
  drawn <- plot(fit, "confirmed", term = "a*`a*b`")
  expect_identical(plot(fit, "confirmed", term = "`a*b`*a"), drawn)
  expect_false(identical(plot(fit, "confirmed", term = "d^2"), drawn))
  expect_refusal(plot(fit, "confirmed", term = "`a*b`*a*a"), "not among the confirmed terms")
})
