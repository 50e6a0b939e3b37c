test_that("groups named by term stand together in the fit, its components and their printing", {
  fit <- quick_fit(knockoffs = list("second_order", groups = c("a*b" = "x", c = "x")))
  groups <- with(tidy(fit, part = "ranking"), stats::setNames(group, term))
  expect_identical(groups[["a*b"]], groups[["c"]])
  expect_length(unique(groups), 26L)
  expect_output(print(fit), "over groups.*stand together: .(c, a.b|a.b, c).", width = 999)

  component <- spofe_component(fit, 1, fdr = 0.5)
  expect_setequal(component$groups[[as.character(groups[["c"]])]], c("a*b", "c"))
  expect_identical(tidy(component)$group[-1L], unname(groups[component$selected]))
  expect_output(print(component), "stand together.*rate is over groups", width = 999)
  expect_refusal(quick_fit(knockoffs = list("second_order", groups = c(z = 1))), "'z'")
  expect_refusal(spofe(planted(), knockoffs = list("fixed_x", groups = c(a = 1, 1))), "`groups`")
})

test_that("groups find near copies that single terms cannot, as the note suggests", {
  skip_without_python()
  withr::local_seed(1)
  x <- matrix(rnorm(500 * 20), 500)[, rep(1:20, each = 2L)] + rnorm(500 * 40, sd = 0.02)
  colnames(x) <- paste0("t", 1:40)
  y <- rowSums(x[, seq(1L, 23L, 2L)]) / 4 + rnorm(500)
  select <- function(...) weighted_knockoffs(x, y, knockoffs = list("fixed_x", ...), seed = 1)
  expect_warned(single <- select(), "groups='auto'")
  expect_match(single$notes, "No term is selected", all = FALSE)
  expect_null(single$groups)

  pairs <- rep(1:20, each = 2L)
  for (groups in list("auto", pairs, factor(letters[pairs]), rev(setNames(pairs, colnames(x))))) {
    result <- select(groups = groups)
    expect_named(result$groups, colnames(x))
    expect_identical(match(result$groups, unique(result$groups)), pairs)
    expect_true(all(result$selected[1:24]))
    expect_match(result$guarantee, "over groups")
  }
})

test_that("masked likelihood ratios find planted terms", {
  skip_without_python()
  withr::local_seed(1)
  x <- matrix(rnorm(300 * 30), 300)
  result <- weighted_knockoffs(x, rowSums(x[, 1:12]) + rnorm(300), NULL, "fixed_x", "mlr")
  expect_true(all(result$selected[1:12]))
})
