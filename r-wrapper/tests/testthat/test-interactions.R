test_that("ToothGrowth's interaction is the one that anova() tests, however it is asked for", {
  found <- searched(ToothGrowth, "len")
  table <- tidy(found)
  expect_named(table, c(
    "outcome", "term", "scale", "df", "p.value", "q.value", "partial.r.squared", "nobs",
    "removable", "a", "b", "kind"
  ))
  expect_identical(table$term, c("dose:supp", "s(dose)"))
  expect_identical(table$kind, c("slope", "shape"))
  # Factors have no penalty.
  teeth <- transform(ToothGrowth, dose = factor(dose))
  squares <- anova(lm(len ~ dose + supp, teeth), lm(len ~ dose * supp, teeth))$RSS
  expect_equal(searched(teeth, "len")$tests$partial_r2, 1 - squares[[2L]] / squares[[1L]])
  expect_identical(unlist(glance(found)[c(1L, 3L, 4L)], use.names = FALSE), c(60L, 1L, 1L))
  expect_output(print(found), "dose x supp")

  wider <- cbind(ToothGrowth, other = sin(1:60))
  ways <- list(
    searched(ToothGrowth, 1L), searched(ToothGrowth, ~len), searched(len ~ dose + supp, wider),
    searched(len ~ . - other, data = wider), searched(wider, "len", columns = c("dose", "supp")),
    with(ToothGrowth, searched(len ~ dose + supp))
  )
  for (way in ways) {
    expect_identical(tidy(way), table)
  }
})

test_that("every argument reaches Python, from both functions", {
  table <- transform(visits()[-8L], w = 1 + f %% 3, block = rep(c("u", "v"), 200L))
  expected <- in_python(table, c(
    "out = spofe.find_interactions(df, ['c', 'e'], adjust='block', cluster='patient', time=False,",
    "    weights='w', exclude=['f'], fdr=0.2).tests"
  ))
  arguments <- list(
    table, outcome = c("c", "e"), adjust = ~block, cluster = ~patient, time = FALSE,
    weights = table$w, exclude = c("f", "w"), fdr = 0.2
  )
  expect_equal(do.call(searched, arguments)$tests, expected)
  fit <- do.call(quick_fit, arguments)
  expect_equal(fit$interactions$tests, expected)
  expect_identical(unique(fit$encoding$source), c("a", "b", "d"))
  expect_identical(spofe_select(fit, "top", k = 1)$interactions$tests, fit$interactions$tests)
  expect_identical(tidy(fit, part = "interactions"), tidy(fit$interactions))
})

test_that("a computed outcome is not predicted by its source, and an ordered one is ordinal", {
  table <- transform(planted(), y = exp(c))[c("a", "b", "y")]
  expect_setequal(tidy(searched(log(y) ~ ., table), all = TRUE)$a, c("a", "b"))
  expect_identical(searched(y / 2 ~ a + b, table)$info$outcomes, "I(y/2)")
  table$y <- cut(planted()$c, c(-Inf, -1, 0, 1, Inf), c("none", "low", "mid", "high"))
  expect_identical(searched(table, "y")$table$scale, "multinomial")
  expect_identical(searched(transform(table, y = as.ordered(y)), "y")$table$scale, "ordinal")
})

test_that("a fit leads with its interactions, and says when it has not looked", {
  fit <- quick_fit(ToothGrowth)
  expect_match(capture.output(fit)[[2L]], "^Interactions")
  expect_output(print(fit), "len rises by 7.8", fixed = TRUE)
  fit <- quick_fit(ToothGrowth, interactions = FALSE)
  expect_output(print(fit$interactions), "not searched for: interactions=FALSE")
  expect_warned(none <- tidy(fit$interactions), "not searched for")
  expect_identical(none, tidy(searched(ToothGrowth))[0L, ])
  expect_identical(glance(fit)$n.interactions, NA_integer_)
  expect_refusal(spofe_effect(fit), "not searched for")
})

test_that("a question that could be misread is refused", {
  expect_refusal(spofe_interactions(), "Give a table")
  expect_refusal(searched("len", ToothGrowth), "`data` must be a data frame")
  expect_refusal(searched(ToothGrowth, "length"), "`outcome` names columns that the table lacks")
  expect_refusal(searched(len ~ does, ToothGrowth), "`formula` names columns that the table lacks")
  expect_refusal(searched(~ dose + supp, ToothGrowth), "no left side")
  expect_refusal(searched(cbind(len, dose, len) ~ supp, ToothGrowth), "cbind()")
  expect_refusal(searched(ToothGrowth, "len", exclude = "len"), "in both outcome and exclude")
  expect_refusal(searched(ToothGrowth, weights = 1:3), "one value for each of the 60 rows")
  skip_if_not_installed("hardhat")
  table <- ToothGrowth
  table$w <- hardhat::frequency_weights(rep(1:2, 30L))
  expect_refusal(searched(table, weights = "w"), "not frequencies")
  table$w <- hardhat::importance_weights(rep(1:2, 30L))
  found <- expect_silent(searched(table, weights = "w"))
  expect_match(found$info$rows_treated_as, "weighted by 'w'")
})
