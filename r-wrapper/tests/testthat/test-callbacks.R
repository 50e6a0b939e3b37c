# Equicorrelated Gaussian knockoffs.
gaussian_knockoffs <- function(terms) {
  unit <- scale(terms)
  precision <- solve(cor(terms))
  s <- min(1, 1 / max(eigen(precision)$values))
  root <- chol(2 * s * diag(ncol(unit)) - s^2 * precision)
  noise <- matrix(rnorm(length(unit)), nrow(unit)) %*% root
  t(t(unit - s * unit %*% precision + noise) * attr(unit, "scaled:scale") + colMeans(terms))
}

# Equicorrelated fixed-X knockoffs, of columns that are brought to length 1 but not centred.
fixed_knockoffs <- function(terms) {
  unit <- t(t(terms) / sqrt(colSums(terms^2)))
  d <- ncol(unit)
  precision <- solve(crossprod(unit))
  s <- 1 / max(eigen(precision)$values)
  outside <- qr.Q(qr(unit), complete = TRUE)[, d + seq_len(d)]
  root <- chol(2 * s * diag(d) - s^2 * precision)
  list(X = unit, Xk = unit - s * unit %*% precision + outside %*% root)
}

test_that("an R generator gets the raw terms once a draw, and rpy2 stays unloaded", {
  seen <- list()
  generator <- function(terms) {
    seen[[length(seen) + 1L]] <<- terms
    gaussian_knockoffs(terms)
  }
  skip_without_python()
  fit <- spofe(planted(), degree = 1, standardize = FALSE, knockoffs = generator, n_draws = 2)
  expect_equal(seen, rep(list(unname(as.matrix(planted()))), 2L))
  expect_identical(fit$info$components$knockoffs$name, "generator()")
  expect_identical(fit$info$components$knockoffs$provider, "R")
  expect_false(reticulate::py_eval("'rpy2' in __import__('sys').modules"))
})

test_that("the seed decides an R generator's draws, and R's stream is left alone", {
  table <- planted()
  withr::local_seed(1)
  before <- .Random.seed
  first <- quick_fit(table, knockoffs = gaussian_knockoffs)
  expect_identical(.Random.seed, before)
  expect_false(identical(quick_fit(table, knockoffs = gaussian_knockoffs, seed = 2)$W, first$W))
  withr::local_seed(2, .rng_kind = "Wichmann-Hill")
  expect_identical(quick_fit(table, knockoffs = gaussian_knockoffs)$W, first$W)
  expect_identical(RNGkind()[[1L]], "Wichmann-Hill")
})

test_that("a fixed-X generator matches the correlations exactly", {
  drawn <- NULL
  record <- function(terms, knockoffs, signal) {
    drawn <<- list(terms = terms, knockoffs = knockoffs)
    abs(cor(terms, signal)) - abs(cor(knockoffs, signal))
  }
  quick_fit(knockoffs = fixed_knockoffs, statistic = record)
  expect_equal(cor(drawn$knockoffs), cor(drawn$terms))
  gap <- cor(drawn$terms) - cor(drawn$terms, drawn$knockoffs)
  expect_equal(gap, diag(gap[[1L]], nrow(gap)))
  expect_gt(gap[[1L]], 0.01)
})

test_that("R functions in the other roles reproduce the built-in components", {
  rbf <- function(x, y) exp(-0.2 * (outer(rowSums(x^2), rowSums(y^2), "+") - 2 * tcrossprod(x, y)))
  standing <- function(scores) rank(-scores, ties.method = "max") / length(scores)
  own <- quick_fit(kernel = rbf, calibrator = standing)
  built_in <- quick_fit(kernel = list("rbf", gamma = 0.2))
  expect_equal(own$table, built_in$table, tolerance = 1e-5)
  new <- planted(4L, seed = 3L)
  expect_equal(
    predict(spofe_select(own, "top"), new, type = "signals"),
    predict(built_in, new, type = "signals")
  )
  expect_false("R" %in% spofe_plugins()$provider)

  by_position <- function(terms, knockoffs, signal) seq_len(ncol(terms))
  expect_equal(quick_fit(statistic = by_position)$table$score, 27:1)
})

test_that("an R function's conditions reach the caller, and Python survives them", {
  skip_without_python()
  error <- expect_error(
    quick_fit(knockoffs = function(terms) rlang::abort("no luck", "mine")),
    "`knockoffs` failed: no luck",
    class = "spofe_callback_error"
  )
  expect_s3_class(error$parent, "mine")

  noisy <- function(terms) {
    message("drawing")
    warning("take care")
    gaussian_knockoffs(terms)
  }
  expect_message(expect_warning(quick_fit(knockoffs = noisy, n_draws = 2), "take care"), "drawing")
  expect_s3_class(tryCatch(quick_fit(knockoffs = noisy), condition = identity), "message")

  interrupted <- function(terms) rlang::interrupt()
  expect_true(tryCatch(quick_fit(knockoffs = interrupted), interrupt = function(condition) TRUE))
  expect_s3_class(quick_fit(), "spofe")
})

test_that("what an R generator returns is checked", {
  expect_refusal(quick_fit(knockoffs = t), "400 x 27 numbers, but returned 27 x 400")
  expect_refusal(quick_fit(knockoffs = function(terms) NULL), "of class NULL")
  expect_refusal(quick_fit(knockoffs = function(terms) terms * NA), "function()")
  expect_warning(quick_fit(knockoffs = identity), "cop", class = "spofe_warning")
})

test_that("the plugin that would load rpy2 is refused", {
  expect_refusal(spofe(planted(), knockoffs = "r_knockoff"), "knockoff::create.second_order")
  expect_refusal(spofe(planted(), knockoffs = list("r_knockoff", method = "equi")), "inside R")
})

test_that("progress can be an R function", {
  stages <- character()
  quick_fit(progress = function(stage, done, total) stages <<- c(stages, stage[done <= total]))
  expect_true(all(c("signals", "knockoffs") %in% stages))
})
