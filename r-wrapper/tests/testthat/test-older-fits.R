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

# From 0.3.0 on, tests/release/keeping.R in the repository also saves searches and effects.
expect_within <- function(now, was) {
  testthat::expect_identical(now$scale, was$scale)
  testthat::expect_identical(names(coef(now)), names(coef(was)))
  testthat::expect_true(all(coef(now) >= was$slopes$lower & coef(now) <= was$slopes$upper))
}

test_that("a fit by 0.3.0 predicts, and has the interactions that it had", {
  kept <- released("0.3.0")
  fit <- kept$fit
  new <- fit$data[1:4, ]
  expect_equal(predict(fit, new), kept$predicted)
  expect_equal(predict(kept$bare, new), kept$predicted)
  expect_equal(predict(kept$component, new), kept$component_values)
  expect_output(print(fit), "Interactions at FDR 0.1: 1", fixed = TRUE)
  expect_output(print(summary(fit)), "a*b", fixed = TRUE)
  expect_identical(tidy(fit$interactions, all = TRUE)[names(kept$tidied$fit)], kept$tidied$fit)
  skip_if_not_installed("recipes")
  expect_equal(recipes::bake(kept$recipe, new), kept$baked)

  skip_without_python()
  expect_within(spofe_effect(fit), kept$fit_effect)
  expect_equal(spofe_effect(kept$bare)$slopes, kept$fit_effect$slopes)
  again <- spofe_load(spofe_save(fit, withr::local_tempfile()))
  expect_equal(again$findings, fit$findings)
  expect_equal(tidy(again$interactions, all = TRUE), tidy(fit$interactions, all = TRUE))
})

test_that("a search by 0.3.0 keeps its tests, and can describe effects", {
  kept <- released("0.3.0")
  for (found in kept[c("found", "found_bare")]) {
    expect_identical(tidy(found, all = TRUE)[names(kept$tidied$found)], kept$tidied$found)
    expect_identical(found$notes, unclass(kept$found)$notes)
    expect_identical(glance(found)$nobs, 200L)
    expect_output(print(found), "drug")
  }
  skip_without_python()
  expect_output(print(summary(kept$found, max_terms = 1)), "drug")
  expect_within(spofe_effect(kept$found, "relief", "age"), kept$curve)
  effect <- spofe_effect(kept$found)
  expect_within(effect, kept$effect)
  expect_identical(nobs(lm(formula(effect), kept$trial)), 200L)
  bare <- spofe_effect(kept$found_bare)
  for (name in c("slopes", "predictions", "formula")) {
    expect_equal(bare[[name]], kept$effect[[name]], label = name)
  }
})

test_that("every method works on an effect that 0.3.0 saved", {
  kept <- released("0.3.0")
  expect_equal(tidy(kept$effect)[names(kept$slopes)], kept$slopes)
  expect_equal(confint(kept$effect), kept$intervals)
  expect_identical(tidy(kept$curve, "turning_points")$kind, kept$curve$turning_points$kind)
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  for (effect in kept[c("effect", "curve")]) {
    expect_output(print(effect), "std.error")
    expect_identical(format(effect), effect$sentence)
    expect_identical(nobs(lm(formula(effect), kept$trial)), nobs(effect))
    expect_silent(plot(effect))
    expect_silent(print(ggplot2::autoplot(effect)))
  }
})
