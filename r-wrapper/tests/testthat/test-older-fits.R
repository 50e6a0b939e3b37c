# Each release saved a fit with confirmed products, the same without its rows, a component and a
# prepared recipe, with what they gave for four rows. Never remake them.
released <- function(version) {
  readRDS(testthat::test_path("fixtures", paste0("release-", version, ".rds")))
}

test_that("a fit by 0.1.0 has the elements that Python works out from its file", {
  skip_without_python()
  kept <- released("0.1.0")
  expect_gt(nrow(kept$fit$findings), 1L)
  for (fit in list(kept$fit, kept$bare, old_fit())) {
    again <- do.call(spofe_select, c(list(fit, fit$info$rule), fit$info$rule_options))
    expect_setequal(names(check_fit(fit)), names(again))
    for (name in c("findings", "table", "trusted", "normal_scores", "equations")) {
      expect_equal(fit[[name]], again[[name]], label = name)
    }
    expect_mapequal(fit$info, again$info)
    for (name in c("table", "curves", "tests")) {
      expect_identical(fit$interactions[[name]], again$interactions[[name]])
    }
    expect_identical(fit$interactions$info$skipped, again$interactions$info$skipped)
  }
})

test_that("a fit by 0.1.0 says why it has no coefficients", {
  fit <- released("0.1.0")$fit
  expect_identical(fit$findings$term[[1L]], "a*b")
  expect_identical(fit$findings$columns[[1L]], c("a", "b", "c"))
  expect_output(print(fit), "Findings: a*b predicts c", fixed = TRUE)
  expect_identical(glance(fit)$n.findings, nrow(fit$findings))
  expect_warned(coef(fit), "kept no coefficients")
  expect_message(tidy(fit, part = "both"), "kept no coefficients")
  expect_message(as.data.frame(fit), "kept no coefficients")
  expect_false(anyNA(expect_silent(coef(released("0.2.0")$fit))))
  skip_without_python()
  expect_warned(coef(spofe_select(fit, "top", k = 2)), "kept no coefficients")
})

for (version in c("0.1.0", "0.2.0")) {
  test_that(paste("every method works on what", version, "saved"), {
    kept <- released(version)
    fit <- kept$fit
    new <- fit$data[1:4, ]
    expect_equal(predict(fit, new), kept$predicted)
    expect_equal(predict(kept$bare, new), kept$predicted)
    expect_equal(predict(kept$component, new), kept$component_values)
    expect_output(print(kept$component), "KPC1")
    expect_identical(tidy(kept$component)$term, names(kept$component$coefficients))
    expect_identical(nrow(glance(kept$component)), 1L)
    expect_output(print(summary(fit)), "a*b", fixed = TRUE)
    expect_identical(c(nobs(fit), nrow(augment(fit)), sum(fit$trusted)), rep(99L, 3L))
    expect_identical(all.vars(formula(fit)), names(fit$data))
    expect_identical(spofe_reconstruction(fit), fit$reconstruction)
    expect_output(print(fit), "Interactions were not searched for")
    expect_warned(tidy(fit$interactions), "saved by a version without them")
    expect_refusal(spofe_effect(fit), "fit again")

    skip_if_not_installed("ggplot2")
    withr::local_pdf(NULL)
    types <- c("scores", "eigenvalues", "interactions", "confirmed", "calibration", "six_panel")
    for (type in types) {
      expect_silent(plot(fit, type))
      expect_silent(print(ggplot2::autoplot(fit, type)))
    }
    skip_if_not_installed("recipes")
    expect_equal(recipes::bake(kept$recipe, new), kept$baked)

    skip_without_python()
    expect_output(print(summary(fit, max_terms = 3)), "a*b", fixed = TRUE)
    expect_equal(spofe_component(fit, 1)$coefficients, kept$component$coefficients)
    expect_equal(predict(fit, new, type = "signals")$KPC1, unname(fit$signals[1:4, 1L]))
    expect_equal(spofe_load(spofe_save(fit, withr::local_tempfile()))$findings, fit$findings)
  })
}
