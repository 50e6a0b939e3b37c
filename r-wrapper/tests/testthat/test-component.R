test_that("a component is the least-squares fit that lm() gives", {
  fit <- quick_fit()
  component <- spofe_component(fit, 2, fdr = 0.4)
  expect_gt(length(component$selected), 0L)
  model <- lm(fit$signals[, "KPC2"] ~ as.matrix(predict(fit, terms = component$selected)))
  expect_equal(as.matrix(tidy(component)[-1L]), coef(summary(model)), ignore_attr = TRUE)
  expect_named(coef(component), c("(Intercept)", component$selected))
  expect_equal(fitted(component), fitted(model))
  expect_equal(residuals(component), residuals(model))
  expect_equal(glance(component)$r.squared, summary(model)$r.squared)
  expect_output(print(component), "^KPC2 = ")
})

test_that("held-out error is measured against the projection", {
  fit <- quick_fit()
  component <- spofe_component(fit, 1, fdr = 0.4)
  new <- planted(50L, seed = 6L)
  errors <- predict(fit, new, type = "signals")$KPC1 - predict(component, new)
  expect_equal(glance(component, new)$rmse, sqrt(mean(errors^2)))
})

test_that("an empty component is a constant, and says why", {
  component <- spofe_component(quick_fit(keep_rows = FALSE), 1, fdr = 0.001)
  expect_identical(component$selected, character())
  expect_match(component$note, "No term is selected")
  expect_equal(unname(predict(component, planted(2L))), c(0, 0))
  expect_identical(tidy(component)$p.value, NA_real_)
})

test_that("components count from 1", {
  fit <- quick_fit()
  expect_refusal(spofe_component(fit, 0), "at least 1")
  expect_refusal(spofe_component(fit, 6), "from 1 to 5")
})
