# Factors have no penalty, so this model is exactly that of least squares.
slopes_in <- function(design) {
  design$variables$high <- design$variables$x > 0
  found <- suppressMessages(spofe_interactions(y ~ high + g, design, seed = 1))
  spofe_effect(found, "y", "g", "high")
}

test_that("a design gives svyglm()'s estimates, and its jackknife's errors over nested units", {
  design <- designed(strata = ~stratum, nest = TRUE)
  effect <- slopes_in(design)
  expect_identical(effect$df, 39L)
  sums <- lapply(0:1, function(high) c(gv = 1, "gv:highTRUE" = high))
  model <- survey::svyglm(effect$formula, update(design, high = x > 0))
  linearised <- survey::svycontrast(model, sums)
  expect_equal(effect$slopes$estimate, unname(coef(linearised)))
  # The two ways to estimate a variance agree only as the units grow many.
  expect_equal(effect$slopes$se, unname(survey::SE(linearised)), tolerance = 0.1)
  units <- survey::as.svrepdesign(designed(~ interaction(unit, stratum)), "JK1", mse = TRUE)
  jackknife <- survey::withReplicates(units, function(replicate, data) {
    estimates <- coef(lm(formula(effect), transform(data, high = x > 0), weights = replicate))
    estimates[["gv"]] + 0:1 * estimates[["gv:highTRUE"]]
  })
  expect_equal(effect$slopes$se, unname(survey::SE(jackknife)), tolerance = 0.01)
  expect_equal(slopes_in(designed(strata = ~stratum, check.strata = FALSE))$slopes, effect$slopes)
})

test_that("a design says what is ignored, and its own columns are not analysed", {
  design <- designed(strata = ~stratum, nest = TRUE, fpc = ~size)
  expect_message(found <- spofe_interactions(design, "y"), "strata, finite population correction")
  expect_setequal(found$tests$a, c("x", "stratum"))
  fit <- suppressMessages(quick_fit(design, outcome = "y"))
  expect_identical(fit$interactions$tests, found$tests)
  expect_match(slopes_in(designed(~1))$notes[[1L]], "HC3, with sampling weights")
})

test_that("a subset of a calibrated design has only its own rows", {
  totals <- data.frame(g = c("u", "v"), Freq = c(500, 900))
  design <- subset(survey::postStratify(designed(), ~g, totals), stratum > 1L)
  expect_identical(nrow(design$variables), 320L)
  expect_identical(nobs(suppressMessages(quick_fit(design))), 240L)
})

test_that("what cannot be honoured is refused", {
  design <- designed()
  expect_refusal(spofe_interactions(survey::as.svrepdesign(design)), "replicate weights")
  phases <- survey::twophase(list(~1, ~1), subset = ~ I(x > 0), data = sampled())
  expect_refusal(spofe(phases), "several phases")
  expect_refusal(spofe_interactions(design, weights = "w"), "design supplies `weights`")
})

test_that("the columns in a design's expressions are not analysed", {
  plain <- suppressMessages(spofe_interactions(designed(), "y", seed = 1))
  design <- survey::svydesign(~ factor(unit), weights = ~ I(w / 2), data = sampled())
  expect_equal(suppressMessages(spofe_interactions(design, "y", seed = 1))$tests, plain$tests)
})

test_that("a mixed model's groups are clusters", {
  skip_without_python()
  table <- sampled()
  declared <- spofe_interactions(y ~ x + g, table, cluster = ~unit, seed = 1)
  for (formula in c(y ~ x + g + (1 | unit), y ~ (x | unit / stratum) + x + g)) {
    expect_message(found <- spofe_interactions(formula, table, seed = 1), "for clusters of rows")
    expect_identical(found$tests, declared$tests)
  }
  expect_refusal(spofe_interactions(y ~ x + (1 | unit) + (1 | stratum), table), "one set of")
  expect_refusal(spofe_interactions(y ~ x + (1 | unit), table, cluster = "g"), "beside `cluster`")
})
