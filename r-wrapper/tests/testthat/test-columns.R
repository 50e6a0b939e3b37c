test_that("what a class declares missing is missing, wherever the column is used", {
  skip_if_not_installed("haven")
  plain <- coded <- planted()
  plain$a[1:30] <- plain$f[21:50] <- NA
  coded$a <- haven::labelled_spss(replace(plain$a, 1:30, 9), na_values = 9)
  coded$f <- haven::labelled_spss(replace(plain$f, 21:50, 97), na_range = c(90, 99))
  for (formula in list(~., ~ I(a / 2) + log(f) + c)) {
    fit <- quick_fit(formula, coded, missing = "drop")
    expect_identical(fit$table, quick_fit(formula, plain, missing = "drop")$table)
    expect_identical(predict(fit, coded, type = "encoded"), predict(fit, plain, type = "encoded"))
  }
  expect_refusal(spofe_select(quick_fit(), "cv", y = coded$a), "missing values")
  expect_refusal(quick_fit(cluster = coded$a, missing = "raise"), "missing in 30 rows")
  expect_refusal(weighted_knockoffs(coded, plain$c), "terms")
})

test_that("any class's is.na() decides", {
  registerS3method("is.na", "spofe_test_coded", function(x) unclass(x) %in% c(-1, "refused"))
  table <- cbind(planted(), sex = c("f", "m"))
  table$b <- structure(replace(table$b, 1:3, -1), class = "spofe_test_coded")
  table$sex <- structure(replace(table$sex, 9L, "refused"), class = "spofe_test_coded")
  expect_identical(as.vector(quick_fit(table, missing = "drop")$na.action), c(1:3, 9L))
})

test_that("classes are read rightly in a process that has not loaded their packages", {
  skip_without_python()
  for (package in c("bit64", "haven", "xts")) skip_if_not_installed(package)
  plain <- classed <- transform(planted(), f = round(1e10 * f), b = replace(b, 1:9, NA))
  classed$f <- bit64::as.integer64(plain$f)
  classed$b <- haven::labelled_spss(replace(plain$b, 1:9, 9), na_values = 9)
  series <- xts::xts(planted(), as.Date("2020-01-01") + 1:400)
  paths <- file.path(withr::local_tempdir(), c("table", "series"))
  Map(saveRDS, list(classed, series), paths)
  fit_files <- function(paths) {
    stopifnot(!any(c("bit64", "haven", "xts") %in% loadedNamespaces()))
    lapply(lapply(paths, readRDS), spofe::spofe, missing = "drop", seed = 1, n_components = 5)
  }
  fits <- in_new_r(fit_files, paths, python = reticulate::py_exe(), path = Sys.getenv("PYTHONPATH"))
  expect_identical(fits[[1L]]$table, quick_fit(plain, missing = "drop")$table)
  expect_identical(fits[[2L]]$table, quick_fit(time = stats::time(series))$table)
})

test_that("64-bit integers are numbers in a formula, and stay distinct as labels", {
  skip_if_not_installed("bit64")
  table <- transform(planted(), f = round(f))
  expected <- quick_fit(~ a + I(f * 0.5), table)$table
  table$f <- bit64::as.integer64(table$f)
  table$key <- bit64::as.integer64("9000000000000000000") + rep(1:40, 10L)
  expect_identical(quick_fit(~ a + I(f * 0.5), table)$table, expected)
  expect_match(quick_fit(table, cluster = "key")$info$rows_treated_as, "40 clusters")
})

test_that("case weights are never analysed", {
  skip_if_not_installed("hardhat")
  table <- planted()
  for (weights in list(hardhat::frequency_weights(1:400), hardhat::importance_weights(table$f))) {
    table$w <- weights
    expect_warned(fit <- quick_fit(table), "case weights: 'w'")
    expect_identical(fit$table, quick_fit()$table)
    expect_refusal(spofe(~ a + w, table), "Case weights cannot be analysed")
    expect_refusal(weighted_knockoffs(table, table$c), "case weights")
  }
})
