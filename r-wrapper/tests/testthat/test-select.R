test_that("every rule selects what it does in Python", {
  table <- planted()
  y <- table$a * table$b + table$d
  expected <- in_python(table, c(
    "import numpy as np",
    "from sklearn.linear_model import Ridge",
    "from sklearn.model_selection import PredefinedSplit",
    "res, y = spofe.Spofe(df, n_components=12).fit(1), df.a * df.b + df.d",
    "selections = [",
    "    res.select('threshold', alpha=0.2), res.select('top', k=4),",
    "    res.select('knockoff', fdr=0.3), res.select('confirmed', fdr=0.01),",
    "    res.select('greedy', k=8), res.select('cv', order='greedy', cv=3, sizes=[7]),",
    "    res.select('cv', y=np.where(y > 0, 'high', 'low')),",
    "    res.select('cv', y=y, estimator=Ridge(alpha=10), scoring='neg_mean_absolute_error',",
    "        cv=PredefinedSplit(np.arange(400) % 2), sizes=[2, 9, 27])]",
    "out = pd.DataFrame({'terms': [' '.join(s.selected) for s in selections],",
    "    'score': [s.info['rule_options'].get('cv_scores', [0])[0] for s in selections]})"
  ))
  fit <- quick_fit(table, n_components = 12)
  selections <- list(
    spofe_select(fit, "threshold", alpha = 0.2), spofe_select(fit, "top", k = 4),
    spofe_select(fit, "knockoff", fdr = 0.3), spofe_select(fit, "confirmed", fdr = 0.01),
    spofe_select(fit, "greedy", k = 8),
    spofe_select(fit, "cv", order = "greedy", cv = 3, sizes = 7),
    spofe_select(fit, "cv", y = factor(ifelse(y > 0, "high", "low"))),
    spofe_select(
      fit, "cv",
      y = y, estimator = list("Ridge", alpha = 10), scoring = "neg_mean_absolute_error",
      cv = rep(c("odd", "even"), 200L), sizes = c(2, 9, 27)
    )
  )
  for (k in seq_along(selections)) {
    expect_identical(paste(selections[[k]]$selected, collapse = " "), expected$terms[[k]])
    expect_equal(c(selections[[k]]$info$rule_options$cv_scores, 0)[[1L]], expected$score[[k]])
  }
})

test_that("adjustments go by the names of p.adjust()", {
  fit <- quick_fit(calibrator = "normal")
  for (method in stats::p.adjust.methods) {
    expected <- fit$table$term[stats::p.adjust(fit$table$pvalue, method) <= 0.4]
    expect_identical(spofe_select(fit, alpha = 0.4, adjust = method)$selected, expected)
  }
})

test_that("a target may cover the rows that were dropped", {
  table <- with_gaps(planted())
  fit <- quick_fit(table, missing = "drop")
  y <- planted()$a
  expect_identical(
    spofe_select(fit, "cv", y = y, sizes = 1:3)$info,
    spofe_select(fit, "cv", y = y[stats::complete.cases(table)], sizes = 1:3)$info
  )
})

test_that("wrong rules and options are refused", {
  fit <- quick_fit()
  expect_refusal(spofe_select(fit, "best"), "Unknown rule 'best'")
  expect_refusal(spofe_select(fit, "top", k = 2.5), "`k` must be a whole number")
  expect_refusal(spofe_select(fit, "top", alpha = 0.1), "no option 'alpha'")
  expect_refusal(spofe_select(fit, "cv", y = 1:3), "3 values")
  expect_refusal(spofe_select(fit, "cv", y = planted()$a, cv = 1:3), "400 fitted rows")
  expect_refusal(spofe_select(fit, "cv", y = planted()$a, estimator = "Rigde"), "'Rigde'")
})
