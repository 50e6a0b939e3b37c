# The mean of a model's predictions over the table, at each place in an effect's predictions.
averaged <- function(effect, model, table) {
  places <- effect$predictions
  vapply(seq_len(nrow(places)), function(k) {
    table[[effect$a]][] <- as.vector(places$a[k])
    table[[effect$b]][] <- as.vector(places$b[k])
    mean(predict(model, table, type = "response"))
  }, double(1L))
}

# A refit has no penalty, so it follows the same rows to within their noise, and no closer.
expect_near <- function(predictions, refitted) {
  testthat::expect_lt(mean(abs(predictions$estimate - refitted) / predictions$se), 1)
}

test_that("slopes and their intervals are those of lm() with HC3 errors, where nothing is curved", {
  teeth <- transform(ToothGrowth, dose = factor(dose))
  effect <- effect_of(teeth, "len", "supp", "dose")
  model <- lm(effect$formula, teeth)
  rows <- function(supp) {
    new <- data.frame(dose = factor(c(0.5, 1, 2)), supp = factor(supp, c("OJ", "VC")))
    model.matrix(delete.response(terms(model)), new)
  }
  x <- model.matrix(model)
  influence <- (rows("VC") - rows("OJ")) %*% solve(crossprod(x), t(x))
  errors <- sqrt(drop(influence^2 %*% (residuals(model) / (1 - hatvalues(model)))^2))
  estimates <- drop(influence %*% ToothGrowth$len)

  table <- tidy(effect)
  expect_named(table, c(
    "term", "contrast", "dose", "estimate", "std.error", "statistic", "df", "p.value", "conf.low",
    "conf.high"
  ))
  expect_equal(table$std.error, unname(errors))
  expect_equal(coef(effect), setNames(estimates, paste("supp VC - OJ | dose =", c(0.5, 1, 2))))
  for (level in c(0.95, 0.8)) {
    ends <- estimates + errors %o% qt((1 + c(-level, level)) / 2, model$df.residual)
    expect_equal(confint(effect, level = level), ends, ignore_attr = TRUE)
    expect_equal(tidy(effect, conf.level = level)$conf.high, unname(ends[, 2L]))
    expect_identical(colnames(confint(effect, 2L, level)), colnames(confint(model, 2L, level)))
  }
  expect_refusal(tidy(effect, "predictions", conf.level = 0.8), "Only the slopes")
  expect_refusal(confint(effect, "dose"), "`parm` must be")
})

test_that("lm() and glm() take the formula whatever the names, and run none of them", {
  table <- planted(200L)[c("a", "b", "c", "f")]
  table$b <- factor(table$b > 0, labels = c("\"); stop(\"", "n\u00e9\\"))
  table$c <- table$c + table$a^2
  table$f <- round(table$f)
  names(table) <- c("`); stop(`", "if", "y ~ 2\n", "estimate")
  yes_or_no <- replace(table, 3L, factor(table[[3L]] > 0.5, labels = c("no", "y\"es")))
  counts <- replace(table, 3L, withr::with_seed(1L, rpois(200L, exp(table[[1L]]))))
  families <- vapply(list(table, yes_or_no, counts), function(table) {
    effect <- effect_of(table, names(table)[[3L]], names(table)[[1L]], "if")
    model <- glm(effect$formula, effect$family, table)
    expect_near(effect$predictions, averaged(effect, model, table))
    effect$family
  }, character(1L))
  expect_identical(families, c("gaussian", "binomial", "quasipoisson"))
  slopes <- tidy(effect_of(table, names(table)[[3L]], "if", "estimate"))
  expect_identical(names(slopes)[3:4], c("estimate.1", "estimate"))
})

test_that("the formula computes again what the search's formula computed", {
  skip_without_python()
  found <- spofe_interactions(sqrt(len) ~ log(dose) + supp, ToothGrowth, seed = 1)
  effect <- spofe_effect(found, "sqrt(len)", "log(dose)", "supp")
  places <- tidy(effect, "predictions")
  new <- data.frame(dose = exp(places$`log(dose)`), supp = places$supp)
  expect_near(effect$predictions, predict(lm(formula(effect), ToothGrowth), new))
})

test_that("a curve has its turning point", {
  table <- planted()[c("d", "e")]
  effect <- effect_of(table, "e", "d", NA)
  turn <- tidy(effect, "turning_points")
  expect_identical(turn$kind, "trough")
  # The truth is e = d^2.
  expect_true(turn$conf.low < 0 && 0 < turn$conf.high)
  expect_lt(turn$conf.high - turn$conf.low, 1)
  lowest <- effect$predictions$a[[which.min(effect$predictions$estimate)]]
  expect_lt(abs(turn$estimate - lowest), max(diff(effect$predictions$a)))
})

test_that("effects come from saved objects, with their rows or without", {
  skip_without_python()
  again <- function(value) unserialize(serialize(value, NULL))
  found <- spofe_interactions(ToothGrowth, seed = 1)
  expected <- tidy(spofe_effect(found, "len", "dose", "supp"))
  bare <- spofe_interactions(ToothGrowth, seed = 1, keep_rows = FALSE)
  fit <- quick_fit(ToothGrowth, keep_rows = FALSE)
  loaded <- spofe_load(spofe_save(found, withr::local_tempfile()))
  for (kept in list(found, bare, fit, loaded)) {
    expect_equal(tidy(again(spofe_effect(again(kept)))), expected)
  }
  page <- readLines(spofe_report(again(bare), withr::local_tempfile()), warn = FALSE)
  expect_match(page, "len rises by 7.8", fixed = TRUE, all = FALSE)
  expect_refusal(spofe_effect(bare, "dose", "len"), "run spofe_interactions()")
  expect_refusal(spofe_effect(found, "len", "does"), "'dose'")

  use <- function(found, effect) {
    library(spofe)
    withr::local_pdf(NULL)
    list(capture.output(found, effect), tidy(found), confint(effect), plot(effect))
  }
  effect <- spofe_effect(found)
  expect_identical(in_new_r(use, found, effect), use(found, effect))
})

test_that("both plots draw Python's predictions, for each kind of effect", {
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  table <- transform(planted(), class = cut(c, c(-Inf, -0.5, 0.5, Inf)))[c("a", "b", "class")]
  effects <- list(
    effect_of(ToothGrowth, "len", "dose"), effect_of(warpbreaks, "breaks", "tension", "wool"),
    effect_of(warpbreaks, "breaks", "tension"), effect_of(table, "class", "a", "b")
  )
  for (effect in effects) {
    expect_identical(expect_silent(plot(effect))$estimate, effect$predictions$estimate)
    plot <- ggplot2::autoplot(effect)
    expect_silent(print(plot))
    bands <- lapply(c(2L, 4L), function(layer) ggplot2::layer_data(plot, layer)$ymax)
    expect_equal(sort(unlist(bands)), sort(effect$predictions$upper))
    expect_identical(plot$labels$y, effect$measure)
  }
  expect_identical(par("mfrow"), c(1L, 1L))
  expect_identical(levels(plot(spofe_interactions(ToothGrowth, seed = 1))$group), c("OJ", "VC"))
})
