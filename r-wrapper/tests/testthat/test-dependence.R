test_that("a panel gives Python's table, however its columns are named", {
  table <- visits()
  expected <- in_python(transform(table, day = format(day)), c(
    "df['day'] = pd.to_datetime(df['day'])",
    "res = spofe.Spofe(df, n_components=5, cluster='patient', time='day').fit(1)",
    "out = res.table.reset_index()"
  ))
  fit <- quick_fit(table, cluster = "patient", time = "day")
  expect_equal(fit$table, expected)
  expect_match(fit$info$rows_treated_as, "40 clusters of 'patient' and as a series in 'day'")
  alike <- list(
    quick_fit(table, cluster = ~patient, time = ~day),
    quick_fit(table, cluster = ~ factor(patient), time = ~ as.POSIXct(day)),
    quick_fit(~ . - patient - day, table, cluster = ~patient, time = "day"),
    quick_fit(~ a + b + d + f + c + e, table, cluster = "patient", time = ~ ordered(day)),
    quick_fit(table[1:6], cluster = table$patient, time = table$day)
  )
  for (other in alike) {
    expect_equal(other$table, expected)
  }
})

test_that("clusters keep false products from being confirmed", {
  noise <- withr::with_seed(1L, as.data.frame(matrix(rnorm(180L), 30L)[gl(30L, 20L), ] +
    rnorm(3600L, sd = 0.3)))
  expect_gt(nrow(quick_fit(noise, cluster = FALSE, time = FALSE)$findings), 5L)
  expect_identical(nrow(quick_fit(noise, cluster = gl(30L, 20L))$findings), 0L)
})

test_that("an identifier that the formula leaves out is still offered as the cluster", {
  table <- cbind(planted(), subject = rep(1:40, 10L))
  for (formula in list(~ a + b, ~ . - subject)) {
    expect_warned(quick_fit(formula, table), "cluster='subject'")
  }
})

test_that("a series supplies its times, and a groupedData object its clusters", {
  series <- stats::ts(planted(), start = 1990, frequency = 12)
  expect_match(quick_fit(series)$info$rows_treated_as, "a series in 'time(x)'", fixed = TRUE)
  expect_true(quick_fit(~ a + b, series)$info$timed)
  expect_identical(quick_fit(series, time = FALSE)$table, quick_fit()$table)

  expect_message(fit <- quick_fit(ChickWeight), "clustered by 'Chick'")
  plain <- data.frame(as.list(ChickWeight))
  expect_identical(fit$table, quick_fit(plain, cluster = ~Chick)$table)
  fit <- quick_fit(~ weight + Time, ChickWeight, cluster = FALSE, time = FALSE)
  expect_false(fit$info$clustered)
})

test_that("a column that is asked for and is the time too gets a warning", {
  table <- transform(planted(), f = rank(f))
  expect_warned(fit <- quick_fit(~ a + b + f, table, time = ~f), "'f' is the `time`")
  expect_identical(fit$encoding$source, c("a", "b"))
})

test_that("wrong clusters and times are refused by name", {
  table <- visits()
  expect_refusal(spofe(table, cluster = "pateint"), "`cluster` names columns that the table lacks")
  expect_refusal(spofe(table, cluster = ~pateint), "pateint")
  expect_refusal(spofe(table, cluster = ~ a + b), "must hold one variable")
  expect_refusal(spofe(table, time = a ~ day), "must hold one variable")
  expect_refusal(spofe(table, time = 1:3), "each of the 400 rows")
  expect_refusal(spofe(table, cluster = TRUE), "`cluster` must be")
})
