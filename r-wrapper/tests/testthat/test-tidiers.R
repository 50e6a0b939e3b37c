test_that("the tidiers keep their columns and types for no, one and many terms", {
  fit <- quick_fit()
  selections <- list(
    spofe_select(fit, alpha = 1e-6),
    spofe_select(fit, "top", k = 1),
    spofe_select(fit, "top", k = 9)
  )
  for (selection in selections) {
    count <- length(selection$selected)
    expect_type(selection$selected, "character")
    expect_identical(tidy(selection, part = "both")[0L, ], tidy(fit, part = "both")[0L, ])
    expect_identical(sum(tidy(selection, part = "ranking")$selected), count)
    expect_identical(glance(selection)$n.selected, count)
    expect_named(augment(selection), c(names(planted()), sprintf(".%s", selection$selected)))
    expect_identical(dim(predict(selection, planted(3L))), c(3L, count))
  }
  expect_identical(lengths(lapply(selections, `[[`, "selected")), c(0L, 1L, 9L))
})

test_that("tidy() and glance() use broom's names", {
  fit <- old_fit()
  table <- suppressMessages(tidy(fit))
  expect_s3_class(table, "tbl_df")
  expect_named(table, c(
    "term", "degree", "statistic", "rank", "p.value", "selected", "confirm.q.value", "confirmed",
    "explains", "partial.r.squared", "frequency", "e.value", "estimate"
  ))
  expect_identical(table$statistic, fit$table$score)
  expect_identical(as.list(glance(fit)[c("nobs", "kernel")]), list(nobs = 120L, kernel = "rbf"))
})

test_that("tidy() never sets the ranking's p-value beside an estimate without saying so", {
  fit <- quick_fit()
  expect_message(both <- tidy(fit), "does not test `estimate`.*tidy\\(fit\\$interactions\\)")
  ranking <- expect_silent(tidy(fit, part = "ranking"))
  confirmation <- expect_silent(tidy(fit, part = "confirmation"))
  expect_identical(intersect(names(ranking), names(confirmation)), c("term", "degree"))
  expect_identical(ranking$p.value, both$p.value)
  expect_identical(confirmation$q.value, both$confirm.q.value[match(confirmation$term, both$term)])
  expect_identical(with(confirmation, setNames(estimate, term)[confirmed]), coef(fit))
})

test_that("augment() lines up with the rows that were kept", {
  table <- with_gaps(planted())
  fit <- quick_fit(table, missing = "drop", standardize = FALSE, kernel = "cosine")
  rows <- augment(fit, terms = "a*b")
  expect_identical(rows$.rownames, row.names(stats::na.omit(table)))
  expect_equal(rows$`.a*b`, rows$a * rows$b)
  expect_identical(nrow(augment(fit, newdata = table)), nrow(table))
  expect_identical(augment(fit, type = "signals")$.KPC2, unname(fit$signals[, 2L]))
})
