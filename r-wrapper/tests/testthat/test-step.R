skip_if_not_installed("recipes")

spofe_recipe <- function(..., table = planted(), seed = 1) {
  step_spofe(recipes::recipe(c ~ ., table), recipes::all_predictors(), ..., seed = seed)
}

test_that("the step replaces its columns by the terms of a fit to the training rows", {
  fit <- spofe_select(quick_fit(exclude = "c"), "greedy", k = 20)
  prepared <- recipes::prep(spofe_recipe(options = list(n_components = 5)))
  new <- planted(7L, seed = 4L)
  baked <- recipes::bake(prepared, new)
  expect_s3_class(baked, "tbl_df")
  expect_equal(unname(as.list(baked)), unname(c(new["c"], predict(fit, new))))

  made <- tidy(prepared, 1)
  expect_identical(made$terms, fit$selected)
  expect_identical(made$column, names(baked)[-1L])
  expect_identical(made$column[made$terms == "a*b"], "spofe_a_x_b")
  expect_identical(made$column[made$terms == "d^2"], "spofe_d_pow2")
  # Versions of recipes differ in where they print.
  printed <- unlist(evaluate_promise(print(prepared))[c("output", "messages")])
  expect_match(printed, "Spofe terms", all = FALSE)
})

test_that("a prepared recipe bakes in a new process with no Python", {
  skip_without_python()
  table <- cbind(awkward(), c = 1:120)
  prepared <- recipes::prep(spofe_recipe(table = table, options = list(standardize = "rank")))
  baked <- recipes::bake(prepared, table)
  expect_identical(ncol(baked), 21L)
  expect_identical(make.names(names(baked)), names(baked))
  bake <- function(prepared, table) {
    library(spofe)
    recipes::bake(prepared, table)
  }
  expect_identical(in_new_r(bake, prepared, table), baked)
})

test_that("the rule \"cv\" uses the outcome", {
  skip_without_python()
  prepared <- recipes::prep(spofe_recipe(rule = "cv"))
  expected <- spofe_select(spofe(planted(), exclude = "c", seed = 1), "cv", y = planted()$c)
  expect_identical(tidy(prepared, 1)$terms, expected$selected)
  expect_false(prepared$steps[[1L]]$fit$info$interactions)
})

test_that("the step can be tuned, updated and prepared afresh", {
  recipe <- spofe_recipe(num_terms = 4)
  expect_identical(generics::tunable(recipe)$name, "num_terms")
  expect_true("spofe" %in% generics::required_pkgs(recipe))
  expect_identical(tidy(recipe, 1)$column, NA_character_)
  skip_without_python()
  recipe$steps[[1L]] <- update(recipe$steps[[1L]], num_terms = 1)
  prepared <- recipes::prep(recipes::prep(recipe), planted(90L), fresh = TRUE)
  expect_identical(dim(recipes::bake(prepared, NULL)), c(90L, 2L))
})

test_that("no columns, or no terms, are no error", {
  recipe <- step_spofe(recipes::recipe(c ~ ., planted()), recipes::all_nominal())
  prepared <- recipes::prep(recipe)
  expect_identical(ncol(recipes::bake(prepared, planted())), 6L)
  expect_identical(dim(tidy(prepared, 1)), c(0L, 4L))
  skip_without_python()
  recipe <- spofe_recipe(rule = "threshold", options = list(degree = 1))
  expect_warned(prepared <- recipes::prep(recipe), "selected no term")
  expect_equal(recipes::bake(prepared, planted())[names(planted())], tibble::as_tibble(planted()))
})

test_that("with num_terms = 0 the step does nothing, and needs no Python", {
  prepared <- recipes::prep(spofe_recipe(num_terms = 0))
  expect_equal(recipes::bake(prepared, planted())[names(planted())], tibble::as_tibble(planted()))
  expect_identical(nrow(tidy(prepared, 1)), 0L)
})

test_that("num_terms is tunable only where it has an effect", {
  expect_identical(nrow(generics::tunable(spofe_recipe(rule = "confirmed"))), 0L)
  expect_warned(spofe_recipe(rule = "cv", num_terms = 5), "no effect")
})

test_that("columns that were not analysed stay", {
  skip_without_python()
  options <- list(exclude = c("f", "day"), cluster = ~patient)
  recipe <- spofe_recipe(table = visits(), num_terms = 3, options = options)
  baked <- recipes::bake(recipes::prep(recipe), visits())
  expect_identical(setdiff(names(visits()), names(baked)), c("a", "b", "d", "e"))
  expect_identical(baked$f, visits()$f)
})

test_that("kept columns get no collinear copies", {
  skip_without_python()
  expect_message(prepared <- recipes::prep(spofe_recipe(keep_original_cols = TRUE)), "collinear")
  baked <- recipes::bake(prepared, planted())
  expect_identical(qr(cbind(1, as.matrix(baked)))$rank, 1L + 6L + 15L)
  expect_identical(tidy(prepared, 1)$column, names(baked)[-(1:6)])
})

test_that("a gap in a new row bakes to NA", {
  skip_without_python()
  prepared <- recipes::prep(spofe_recipe())
  new <- planted(3L)
  new[1L, ] <- NA
  new$a[[2L]] <- NA
  baked <- recipes::bake(prepared, new)
  expect_identical(unname(rowSums(is.na(baked[-1L]))), c(20, 6, 0))
})

test_that("cross-validation keeps to clusters and time, from columns of any role", {
  skip_without_python()
  options <- list(cluster = "patient", time = "day")
  recipe <- recipes::recipe(c ~ ., visits()) |>
    recipes::update_role("patient", "day", new_role = "id") |>
    step_spofe(recipes::all_predictors(), rule = "cv", options = options, seed = 1)
  fit <- recipes::prep(recipe)$steps[[1L]]$fit
  expect_match(format(summary(fit), "csv"), "holding out whole clusters and later rows")
})

test_that("a step that version 0.1 prepared bakes as it did", {
  step <- spofe_recipe()$steps[[1L]]
  step[c("new_terms", "replaced")] <- NULL
  fit <- old_fit()
  step[c("trained", "fit")] <- list(TRUE, fit)
  step[c("columns", "new_columns")] <- list(names(fit$data), letters[1:6])
  baked <- recipes::bake(step, tibble::as_tibble(awkward()))
  expect_equal(unname(as.list(baked)), unname(as.list(predict(fit, awkward()))))
  expect_identical(tidy(step)$terms, fit$selected)
})

test_that("wrong options are refused", {
  expect_refusal(spofe_recipe(options = list(kernal = "rbf")), "`options` must be a list")
  expect_refusal(spofe_recipe(cluster = "id"), "'cluster' in `options`")
  expect_refusal(spofe_recipe(rule = "best"), "`rule` must be one of")
  expect_error(recipes::prep(spofe_recipe(num_terms = 1.5)), "`num_terms` must be a whole number")
})
