test_that("gaps and a stray word do not stop a fit, or its predictions", {
  skip_without_python()
  table <- planted()
  table$a[1:3] <- NA
  expect_warning(fit <- spofe(table, seed = 1, n_components = 3), "drop 3 of")
  expect_identical(as.vector(na.action(fit)), 1:3)

  table <- planted()
  strayed <- replace(table, "b", list(c("?", as.character(table$b[-1L]))))
  fit <- suppressWarnings(spofe(strayed, seed = 1, n_components = 3, standardize = FALSE))
  expect_match(fit$notes, "'?' in row 1", fixed = TRUE, all = FALSE)
  expect_warning(values <- predict(fit, strayed, terms = "b"), "taken as missing")
  expect_equal(values[[1L]], c(NA, table$b[-1L]))
})

test_that("trust overrules the checks", {
  skip_without_python()
  table <- planted()
  table$a[1:9] <- -999
  expect_warning(spofe_interactions(table, "c"), "trust=c('a')", fixed = TRUE)
  for (trust in list("a", TRUE)) {
    expect_identical(min(spofe_interactions(table, "c", trust = trust)$tests$n), nrow(table))
  }
  expect_equal(quick_fit(table, trust = "a")$info$n_rows_trusted, nrow(table))
  expect_no_warning(spofe_equations(table, trust = TRUE))
  expect_refusal(spofe(table, trust = "z"), "`trust` names columns that the table lacks")
})

test_that("several names are nested clusters", {
  skip_without_python()
  table <- planted()
  table$school <- (seq_len(nrow(table)) - 1L) %/% 20L
  table$room <- (seq_len(nrow(table)) - 1L) %/% 5L
  expect_identical(
    quick_fit(table, cluster = c("school", "room"))$table,
    quick_fit(table, cluster = "school", exclude = "room")$table
  )
})
