test_that("a tibble, a matrix and a formula give the data frame's result", {
  table <- planted()
  expected <- quick_fit(table)$table
  expect_identical(quick_fit(tibble::as_tibble(table))$table, expected)
  expect_identical(quick_fit(as.matrix(table))$table, expected)
  expect_identical(quick_fit(~ a + b + d + f + c + e, table)$table, expected)
  expect_identical(quick_fit(~ . - day, cbind(table, day = Sys.Date()))$table, expected)
  expect_identical(quick_fit(unname(as.matrix(table)))$encoding$source, paste0("V", 1:6))
})

test_that("a formula's computed columns are computed alike for new rows", {
  table <- planted()
  shift <- 5
  fit <- quick_fit(~ log(f - shift) + scale(a) + b, table, standardize = FALSE)
  encoded <- predict(fit, table[3:4, c("a", "b", "f")], type = "encoded")
  expect_equal(encoded[[1L]], log(table$f[3:4] - 5))
  expect_equal(encoded[[2L]], ((table$a - mean(table$a)) / sd(table$a))[3:4])
  f <- 1:2 # Not to be taken for the column.
  expect_refusal(predict(fit, table[3:4, c("a", "b")], type = "encoded"), "needs: 'f'")
})

test_that("formulas that would mislead are refused", {
  expect_refusal(spofe(c ~ a + b, planted()), "one-sided")
  expect_refusal(spofe(~ a * b, planted()), "with + alone")
  expect_refusal(spofe(~1, planted()), "names no columns")
  expect_refusal(spofe(~ a + pi, planted()), "lacks: 'pi'")
  expect_refusal(spofe(~ a + log(z), planted()), "Cannot compute log(z)")
  expect_refusal(spofe(~ a + mean(b), planted()), "one value for each")
  expect_refusal(spofe(~ a + poly(b, 2), planted()), "'poly(b, 2)'")
  expect_refusal(spofe(~ a + b, 1:3), "`data` must be a data frame")
  expect_refusal(spofe(~.), "needs `data`")
  expect_refusal(spofe(~ . - statoins, quakes), "the table lacks: 'statoins'")
  expect_refusal(spofe(~ . - t - log(mag), quakes), "lacks: 't', 'log(mag)'")
})

test_that("names, levels and row names survive", {
  table <- awkward()
  fit <- quick_fit(table)
  expect_identical(
    fit$encoding$column,
    c("gr\u00f6\u00dfe", "`a*b`", "2 kids", "flag", "dose[mid]", "dose[high]", "place[\u6771]")
  )
  expect_identical(rownames(fit$signals), row.names(table))
  expect_identical(quick_fit(~ `a*b` + `2 kids` + dose, table)$info$n_columns, 3L)

  names(table)[[1L]] <- iconv(names(table)[[1L]], "UTF-8", "latin1")
  expect_identical(quick_fit(table)$table, fit$table)
})

test_that("text that is UTF-8 but not marked so survives the C locale", {
  withr::local_locale(c(LC_CTYPE = "C"))
  table <- planted()
  names(table)[[1L]] <- rawToChar(as.raw(c(0xc3, 0xa9)))
  fit <- quick_fit(table)
  expect_identical(fit$encoding$source[[1L]], "\u00e9")
  expect_equal(predict(fit, table, type = "encoded"), predict(fit, type = "encoded"))
})

test_that("NA is missing in every type of column", {
  table <- with_gaps(awkward())
  error <- expect_refusal(quick_fit(table, missing = "raise"), "missing values")
  for (name in names(table)) {
    expect_match(conditionMessage(error), name, fixed = TRUE)
  }
  dropped <- quick_fit(table, missing = "drop")
  expect_identical(dropped$info$n_rows_dropped, 6L)
  expect_identical(rownames(dropped$signals), row.names(stats::na.omit(table)))
  expect_equal(dropped$table, quick_fit(stats::na.omit(table))$table)
})

test_that("a level made by addNA() is a level", {
  table <- awkward()
  table$dose <- addNA(replace(table$dose, 1:20, NA))
  encoded <- predict(quick_fit(table, standardize = FALSE), table, type = "encoded")
  expect_identical(encoded[["dose[<NA>]"]], rep(c(1, 0), c(20L, 100L)))
})

test_that("unusable columns are refused by name, unless they are left out", {
  table <- planted()
  table$day <- Sys.Date() + seq_len(nrow(table))
  table$parts <- as.list(table$a)
  expect_refusal(spofe(table), "'parts' (list)")
  expect_refusal(spofe(table, exclude = "dya"), "`exclude` names columns that the table lacks")
  expect_refusal(spofe(table, columns = 0:2), "positions from 1 to 8")
  expect_identical(quick_fit(table, exclude = 7:8)$info$dropped_columns, c("day", "parts"))
})

test_that("dates, free text and large factors are left out with a warning, unless asked for", {
  expected <- quick_fit()$table
  days <- as.Date("1500-01-01") + 1000 * 1:400
  odd <- list(
    days, as.POSIXct(days), as.POSIXlt(days), days - days[[1L]], paste("no.", 1:400), gl(40L, 10L)
  )
  for (column in odd) {
    table <- planted()
    table$odd <- column
    expect_warned(fit <- quick_fit(table), "Left out as")
    expect_identical(fit$table, expected)
    expect_refusal(quick_fit(~ a + odd, table), "column 'odd' counts as")
  }
  fit <- quick_fit(table, degree = 1, kernel = "linear", max_levels = 40)
  expect_length(fit$table$term, 6L + 39L)
})

test_that("columns can be chosen by a mask or by negative positions", {
  table <- planted()
  expected <- quick_fit(table[c("a", "d", "c", "e")])$table
  mask <- !names(table) %in% c("b", "f")
  expect_identical(quick_fit(table, columns = mask)$table, expected)
  expect_identical(quick_fit(table, columns = -c(2, 4))$table, expected)
  expect_identical(quick_fit(table, exclude = !mask)$table, expected)
  expect_identical(quick_fit(table, exclude = -which(mask))$table, expected)
  expect_warned(quick_fit(cbind(table, day = Sys.Date() + 1:400), columns = -1), "'day'")
  for (wrong in list(c(TRUE, FALSE), c(-1, 2), -7, replace(mask, 1L, NA))) {
    expect_refusal(spofe(table, columns = wrong), "`columns` must be")
  }
})

test_that("a formula can follow the table, and find variables in its environment", {
  table <- planted()
  expected <- quick_fit(~ a + b + log(f), table)$table
  expect_identical((table |> quick_fit(~ a + b + log(f)))$table, expected)
  b <- table$b
  f <- table$f
  fit <- quick_fit(~ a + b + log(f), table["a"])
  expect_identical(fit$table, expected)
  expect_refusal(predict(fit, table[c("a", "b")], type = "encoded"), "needs: 'f'")
  a <- table$a
  expect_identical(quick_fit(~ a + b + log(f))$table, expected)
  # lm() would give the fitted rows' values for any new rows.
  fit <- quick_fit(~ table$a + b)
  expect_refusal(predict(fit, planted(seed = 2L), type = "encoded"), "needs: 'table'")
})

test_that("repeated names are numbered, with a warning", {
  table <- stats::setNames(planted(), c("a", "a", "b", "", "c", "e"))
  skip_without_python()
  expect_warning(fit <- quick_fit(table), "Repeated column names", class = "spofe_warning")
  expect_identical(fit$encoding$source, c("a", "a.1", "b", "V4", "c", "e"))
  expect_equal(predict(fit, table, type = "encoded"), predict(fit, type = "encoded"))
})

test_that("tables with no rows or no columns are refused", {
  expect_refusal(quick_fit(planted()[0L, ]), "0 rows")
  expect_refusal(quick_fit(planted()[0L]), "no columns")
})
