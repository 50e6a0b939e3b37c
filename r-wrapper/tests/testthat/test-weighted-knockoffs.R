test_that("weighted knockoffs equal Python's, and find planted terms", {
  withr::local_seed(1)
  x <- as.data.frame(matrix(rnorm(300 * 30), 300))
  y <- cbind(one = rowSums(x[1:7]), two = rowSums(x[8:14])) + rnorm(600)
  expected <- in_python(cbind(x, y), c(
    "res = spofe.weighted_knockoffs(df.iloc[:, :30], df.iloc[:, 30:], [3, 1], 'fixed_x', 'ols',",
    "    0.2, 5, n_draws=3)",
    "names = ['scores', 'selected', 'frequency', 'evalues', 's']",
    "out = pd.DataFrame({name: getattr(res, name) for name in names})"
  ))
  result <- weighted_knockoffs(x, y, c(3, 1), "fixed_x", "ols", 0.2, 5, n_draws = 3)
  expect_equal(lapply(result[names(expected)], unname), as.list(expected))
  expect_identical(dimnames(result$W), list(names(x), c("one", "two")))
  expect_identical(result$threshold, NA_real_)
  expect_true(all(result$selected[1:14]))
})

test_that("one signal is a vector, and may select nothing", {
  skip_without_python()
  result <- weighted_knockoffs(planted()[1:4], planted()$e, weights = 1, seed = 1)
  expect_identical(result$selected, c(a = FALSE, b = FALSE, d = FALSE, f = FALSE))
  expect_identical(result$threshold, Inf)
})

test_that("bad terms are refused, counting columns from 1", {
  expect_refusal(weighted_knockoffs(cbind(1:9, 2), 1:9), "constant in column 2")
  expect_refusal(weighted_knockoffs(awkward(), 1:120), "`terms` must hold numbers")
})
