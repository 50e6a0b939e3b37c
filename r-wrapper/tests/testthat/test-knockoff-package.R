test_that("the generators and statistics of the package knockoff work as they are", {
  skip_if_not_installed("knockoff")
  skip_without_python()
  withr::local_seed(1)
  x <- matrix(rexp(600 * 40), 600)
  y <- rowSums(x[, 1:15]) + rnorm(600)
  for (generator in list(knockoff::create.second_order, knockoff::create.fixed)) {
    result <- weighted_knockoffs(x, y, NULL, generator, knockoff::stat.glmnet_lambdasmax)
    expect_true(all(result$selected[1:15]))
    expect_lt(sum(result$selected[-(1:15)]), 10L)
  }

  fit <- spofe(planted(), knockoffs = knockoff::create.second_order, seed = 1)
  expect_identical(glance(fit)$knockoffs, "knockoff::create.second_order()")
  own <- spofe(planted(), seed = 1)$table
  expect_gt(cor(fit$table$score, own$score[match(fit$table$term, own$term)]), 0.8)
})
