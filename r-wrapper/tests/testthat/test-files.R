test_that("Python opens a fit that R saved, and R one that Python saved", {
  from_r <- withr::local_tempfile()
  from_python <- withr::local_tempfile()
  fit <- spofe_select(quick_fit(), "greedy", k = 4)
  spofe_save(fit, from_r)
  terms <- in_python(planted(), c(
    sprintf("spofe.Spofe(df, n_components=5).fit(1).save(%s)", deparse(from_python)),
    sprintf("out = spofe.load(%s).transform(df)", deparse(from_r))
  ))
  expect_equal(terms, predict(fit))

  loaded <- spofe_load(from_python)
  expect_equal(loaded$table, quick_fit()$table)
  expect_equal(predict(spofe_select(loaded, "greedy", k = 4), planted()), terms)
  expect_refusal(augment(loaded), "Pass `newdata`")
  expect_null(spofe_load(spofe_save(fit, from_r, rows = FALSE))$signals)
})

test_that("an R kernel is missed only by a file, and can be given on loading", {
  skip_without_python()
  quadratic <- function(x, y) (1 + tcrossprod(x, y))^2
  expect_silent(fit <- quick_fit(kernel = quadratic))
  path <- withr::local_tempfile()
  expect_warned(spofe_save(fit, path), "spofe_load()")
  expect_refusal(predict(spofe_load(path), planted(), type = "signals"), "spofe_load() as its")
  loaded <- spofe_select(spofe_load(path, kernel = quadratic), "top")
  expect_equal(predict(loaded, planted(), type = "signals"), predict(fit, type = "signals"))
  expect_refusal(spofe_load(path, kernel = tcrossprod), "does not give the values")
})

test_that("an SPSS file's labels become factors, and its missing codes NA", {
  skip_without_python()
  skip_if_not_installed("haven")
  path <- withr::local_tempfile(fileext = ".sav")
  haven::write_sav(path = path, tibble::tibble(
    age = haven::labelled_spss(c(30, 99, 41), na_values = 99),
    smokes = haven::labelled(c(2, 1, 2), c(yes = 1, no = 2))
  ))
  smokes <- factor(c("no", "yes", "no"), c("yes", "no"))
  expect_equal(spofe_read_table(path), data.frame(age = c(30, NA, 41), smokes))
})

test_that("a foreign file is refused", {
  skip_without_python()
  expect_refusal(spofe_load(test_path("fixtures", "format-1.rds")), "format-1.rds")
})

test_that("the report is one page with the summary and plots", {
  fit <- quick_fit()
  skip_if_not(reticulate::py_module_available("matplotlib"))
  path <- withr::local_tempfile(fileext = ".html")
  spofe_report(fit, path, labels = factor(planted()$a > 0))
  page <- readLines(path, encoding = "UTF-8", warn = FALSE)
  expect_match(page, "c ~ a x b", fixed = TRUE, all = FALSE)
  expect_match(page, "src=\"data:image/", fixed = TRUE, all = FALSE)
})

test_that("a table that R wrote is read back", {
  skip_without_python()
  table <- with_gaps(awkward())
  table$dose <- factor(as.character(table$dose))
  path <- withr::local_tempfile(fileext = ".csv")
  utils::write.csv2(table, path, fileEncoding = "UTF-8")
  expect_equal(spofe_read_table(path, factors = "dose"), table)
})

test_that("the reader's options reach it", {
  skip_without_python()
  path <- withr::local_tempfile(lines = c("a|b|c", "1|2|3", "x|x|x", "4|-9|6"))
  table <- spofe_read_table(path, sep = "|", skip_lines = 3, na_values = -9, exclude = "c")
  expect_equal(table, data.frame(a = c(1, 4), b = c(2, NA)))
})
