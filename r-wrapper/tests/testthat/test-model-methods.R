test_that("subset takes rows as lm() does, from the table and from values given by row", {
  table <- visits()[1:7]
  least <- 12
  rows <- which(table$f > least)
  expected <- quick_fit(table[rows, ], cluster = "patient")
  fit <- spofe(table[1:6], cluster = table$patient, subset = f > least, seed = 1, n_components = 5)
  expect_identical(fit$table, expected$table)
  expect_identical(nobs(fit), nobs(lm(a ~ b, table, subset = f > least)))
  expect_identical(augment(fit)$a, table$a[rows])
  for (y in list(table$c, table$c[rows])) {
    expect_identical(
      spofe_select(fit, "cv", y = y, sizes = 1:2)$info$rule_options,
      spofe_select(expected, "cv", y = table$c[rows], sizes = 1:2)$info$rule_options
    )
  }
  expect_identical(nobs(quick_fit(subset = replace(a > -9, 1:5, NA))), 395L)
  expect_identical(rownames(quick_fit(awkward(), subset = paste0("r", 90:1))$signals)[[1L]], "r90")
  expect_refusal(spofe(table, subset = c(TRUE, FALSE)), "`subset` must be")
  expect_refusal(spofe(table, subset = nothing > 1), "Cannot compute `subset`")
})

test_that("na.action drops rows, and na.exclude pads as it does for lm()", {
  table <- with_gaps(planted())
  model <- lm(a ~ ., table, na.action = na.exclude)
  omitted <- quick_fit(table, na.action = "na.omit")
  expect_identical(omitted$table, quick_fit(table, missing = "drop")$table)
  expect_identical(nrow(predict(omitted)), nobs(model))

  fit <- spofe_select(quick_fit(table, na.action = na.exclude), "top", k = 2)
  expect_identical(na.action(fit), na.action(model))
  gaps <- is.na(fitted(model))
  expect_identical(is.na(as.matrix(predict(fit))[, 1L]), unname(gaps))
  expect_identical(augment(fit)$b, table$b)
  component <- spofe_component(fit, fdr = 0.4)
  for (method in list(fitted, residuals, predict)) {
    expect_identical(is.na(method(component)), gaps)
  }
  expect_refusal(quick_fit(table, na.action = na.fail), "missing values")
  expect_refusal(spofe(table, na.action = na.omit, missing = "impute"), "disagree")
  expect_refusal(spofe(table, na.action = identity), "`na.action` must be")
})

test_that("update() changes arguments, columns or the table, and keeps the seed", {
  skip_without_python()
  table <- planted()
  other <- planted(seed = 11L)
  fits <- list(
    spofe(table, exclude = "f", n_components = 5),
    spofe(~ . - f, table, n_components = 5),
    table |> spofe(~ . - f, n_components = 5)
  )
  for (fit in fits) {
    again <- function(...) quick_fit(..., seed = fit$info$seed)$table
    expect_identical(update(fit, degree = 1)$table, again(table[-4L], degree = 1))
    expect_identical(update(fit, data = other)$table, again(other[-4L]))
    changed <- update(spofe_select(fit, "top", k = 2), ~ . - e + log(f))
    expect_identical(changed$table, again(~ a + b + d + c + log(f), table))
    expect_identical(deparse1(formula(update(changed, . ~ . - log(f)))), "~a + b + d + c")
    expect_refusal(update(fit, ~ . - ee), "no column: 'ee'")
  }
  expect_identical(update(fits[[1L]], exclude = NULL)$info$n_columns, 6L)
})

test_that("formula() has the analysed columns, with names as they are", {
  fit <- quick_fit(cbind(awkward(), same = 1), screen = 3)
  expect_setequal(all.vars(formula(fit)), names(awkward()))
})

test_that("a fit and its tidy forms make tables", {
  skip_if_not_installed("knitr")
  fit <- quick_fit()
  expect_identical(as.data.frame(fit), fit$table)
  expect_named(coef(fit), fit$confirmed)
  terms <- tidy(fit, part = "both")
  for (table in list(fit, terms, fit$findings, tidy(spofe_component(fit, fdr = 0.5)))) {
    expect_match(knitr::kable(table), "|a*b ", fixed = TRUE, all = FALSE)
  }
})
