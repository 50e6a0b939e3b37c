test_that("terms are products of standardised columns", {
  table <- planted()
  new <- planted(5L, seed = 9L)
  unit <- function(name) {
    (new[[name]] - mean(table[[name]])) / sqrt(mean((table[[name]] - mean(table[[name]]))^2))
  }
  values <- predict(quick_fit(table), new[c("f", "b", "a")], terms = c("a*b", "f^2"))
  expect_equal(as.list(values), list(`a*b` = unit("a") * unit("b"), `f^2` = unit("f")^2))
})

test_that("R's terms equal Python's for new rows with gaps", {
  table <- with_gaps(awkward())
  table$dose <- as.character(table$dose)
  for (missing in c("drop", "impute")) {
    expected <- in_python(table, c(
      sprintf("res = spofe.Spofe(df[5:], degree=3, missing='%s').fit(1, confirm=False)", missing),
      "out = res.transform(df[:15], terms=res.table.index)"
    ))
    fit <- quick_fit(table[-(1:5), ], degree = 3, missing = missing, confirm = FALSE)
    values <- predict(fit, table[1:15, ], terms = names(expected))
    expect_identical(row.names(values), row.names(table)[1:15])
    expect_equal(as.list(values), as.list(expected))
    expect_identical(anyNA(values), missing == "drop")
  }
})

test_that("normal scores are applied to new rows as Python does, without Python", {
  table <- with_gaps(awkward())
  table$dose <- as.character(table$dose)
  table[1L, 1:3] <- list(-50, 50, 9L)
  expected <- in_python(table, c(
    "res = spofe.Spofe(df[15:], standardize='rank', missing='impute').fit(1, confirm=False)",
    "out = res.encode(df[:15])"
  ))
  fit <- quick_fit(table[-(1:15), ], standardize = "rank", missing = "impute", confirm = FALSE)
  encode <- function(fit, new) {
    library(spofe)
    predict(fit, new, type = "encoded")
  }
  expect_equal(as.list(in_new_r(encode, fit, table[1:15, ])), as.list(expected))
  expect_equal(cor(fit$encoded[, 2L], qnorm((rank(table[-(1:15), 2L]) - 0.5) / 105)), 1)
})

test_that("projecting the fitted rows gives their signals", {
  table <- awkward()
  fit <- quick_fit(table)
  expect_equal(as.matrix(predict(fit, table[9:3, 6:1], type = "signals")), fit$signals[9:3, ])
  expect_equal(as.matrix(predict(fit, type = "signals")), fit$signals)
})

test_that("reconstruction is the weighted R squared of least squares", {
  fit <- spofe_select(quick_fit(), "top", k = 4)
  model <- lm(fit$signals ~ as.matrix(predict(fit)))
  r2 <- vapply(summary(model), `[[`, numeric(1L), "r.squared")
  expect_equal(spofe_reconstruction(fit), sum(r2 * fit$weights))
  expect_equal(spofe_reconstruction(fit, planted()), sum(r2 * fit$weights))
  expect_false(spofe_reconstruction(fit, planted(seed = 8L)) == spofe_reconstruction(fit))
})

test_that("an unseen level counts as the reference, and levels are matched by name", {
  fit <- old_fit()
  new <- awkward()[1:3, ]
  new$dose <- c("other", "low", "high")
  expect_warning(
    values <- predict(fit, new, terms = "dose[high]")[[1L]], "'other'",
    class = "spofe_warning"
  )
  expect_identical(values[[1L]], values[[2L]])
  expect_gt(values[[3L]], values[[2L]])
  new$dose <- factor(c("low", "low", "high"), c("high", "low"))
  expect_identical(predict(fit, new, terms = "dose[high]")[[1L]], values)
})

test_that("bad new rows are refused by name", {
  fit <- old_fit()
  new <- awkward()
  expect_refusal(predict(fit, new[-2L], type = "encoded"), "needs: 'a*b'")
  expect_refusal(predict(fit, replace(new, 2L, Inf), type = "encoded"), "infinite values in 'a*b'")
  expect_refusal(predict(fit, replace(new, 2L, "x"), type = "encoded"), "'a*b' held numbers")
  expect_refusal(predict(fit, new, terms = "nothing"), "no term 'nothing'")
  expect_refusal(predict(fit, new_data = new), "Unused argument 'new_data'")
  strict <- quick_fit(new, missing = "raise")
  expect_refusal(predict(strict, replace(new, 4L, NA), terms = "flag"), "missing values in 'flag'")
})

test_that("no rows and one row keep their shape", {
  fit <- old_fit()
  for (n in 0:1) {
    expect_identical(dim(predict(fit, awkward()[seq_len(n), ])), c(n, length(fit$selected)))
  }
  skip_without_python()
  for (n in 0:1) {
    expect_identical(dim(predict(fit, awkward()[seq_len(n), ], type = "signals")), c(n, 5L))
  }
})

test_that("a fit without its rows predicts new ones alike", {
  light <- quick_fit(keep_rows = FALSE)
  expect_null(light$data)
  expect_null(light$signals)
  expect_refusal(predict(light), "does not hold its rows")
  expect_equal(predict(light, planted()), predict(quick_fit()))
  expect_length(spofe_select(light, "greedy", k = 3)$selected, 3L)
})
