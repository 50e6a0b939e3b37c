holds_only_data <- function(value) {
  if (is.list(value) || is.call(value)) {
    return(all(vapply(as.list(value), holds_only_data, logical(1L))))
  }
  is.atomic(value) || is.null(value) || is.name(value)
}

test_that("a fit prints, plots and predicts in a new process with no Python", {
  fit <- spofe_select(quick_fit(awkward()), "top", k = 12)
  expect_true(holds_only_data(fit))
  expect_identical(fit$format_version, 3L)
  path <- withr::local_tempfile(fileext = ".rds")
  saveRDS(fit, path)

  use <- function(path, new) {
    library(spofe)
    fit <- readRDS(path)
    withr::local_pdf(NULL)
    plot(fit, "eigenvalues")
    printed <- capture.output(print(fit), summary(fit))
    list(printed, predict(fit, new), tidy(fit, part = "both"), glance(fit), augment(fit))
  }
  expect_identical(in_new_r(use, path, awkward(seed = 3L)), use(path, awkward(seed = 3L)))
})

test_that("a fit of format version 1 still works without Python", {
  fit <- old_fit()
  expect_output(print(fit), "120 rows and 6 columns")
  expect_output(print(summary(fit)), "Notes")
  table <- suppressMessages(tidy(fit))
  expect_identical(table$term[table$selected], fit$selected)
  expect_identical(nobs(fit), 120L)
  expect_identical(glance(fit)$n.findings, 0L)
  expect_identical(augment(fit)$.rownames, row.names(fit$data))
  expect_identical(all.vars(formula(fit)), names(fit$data))
  expect_refusal(update(fit, degree = 1), "has no call")
  # The stored values were computed by Python.
  expect_equal(as.matrix(predict(fit, fit$data, type = "encoded")), fit$encoded)
})

test_that("a fit of format version 1 still opens in Python", {
  skip_without_python()
  fit <- old_fit()
  expect_identical(spofe_select(fit, "top", k = 3)$selected, fit$table$term[1:3])
  expect_equal(as.matrix(predict(fit, fit$data, type = "signals")), fit$signals)
})

test_that("a fit of format version 2 still works, without Python and with it", {
  # It has ranks, clusters, groups, a subset, a gap, a computed column and an equation.
  # Never remake it.
  fit <- readRDS(test_path("fixtures", "format-2.rds"))
  expect_output(print(fit), "20 clusters of 'driver'")
  rows <- fit$data[rownames(fit$encoded), ]
  expect_equal(as.matrix(predict(fit, rows, type = "encoded")), fit$encoded)
  expect_identical(augment(fit)$km, fit$data$km[1:100])
  speed <- fit$equations[[1L]]
  expect_identical(which(spofe_violations(speed)), c("7" = 7L))
  skip_without_python()
  expect_identical(which(spofe_violations(speed, fit$data)), c("7" = 7L))
  expect_equal(as.matrix(predict(spofe_select(fit, "cv"), rows, type = "signals")), fit$signals)
})

test_that("a fit of format version 3 still works, without Python and with it", {
  # It is of ToothGrowth, with the effect of dose by supplement. Never remake it.
  kept <- readRDS(test_path("fixtures", "format-3.rds"))
  expect_output(print(kept$fit), "len rises by 7.8")
  expect_identical(tidy(kept$fit$interactions)$outcome[[1L]], "len")
  lines <- lapply(split(ToothGrowth, ToothGrowth$supp), lm, formula = len ~ dose)
  slopes <- vapply(lines, function(line) coef(line)[["dose"]], 0)
  expect_equal(unname(coef(kept$effect)), unname(slopes))
  skip_without_python()
  expect_equal(spofe_effect(kept$fit, "len", "supp", "dose")$n, 60L)
  was <- kept$fit$interactions
  again <- spofe_select(kept$fit, "top", k = 2)$interactions
  expect_equal(again$tests[names(was$tests)], was$tests)
  expect_equal(tidy(again, all = TRUE), tidy(was, all = TRUE))
  expect_identical(tidy(was)$kind, c("slope", "shape"))
})

test_that("a newer format is refused", {
  fit <- old_fit()
  fit$format_version <- 4L
  for (method in list(print, summary, predict, plot, tidy, glance, augment, spofe_select)) {
    expect_refusal(method(fit), "format version 4")
  }
  expect_refusal(spofe_select(list()), "must be the result of spofe()")
})

test_that("a fit keeps nothing else of its caller's", {
  skip_without_python()
  size <- function(fit) length(serialize(fit, NULL))
  table <- planted(100L)
  small <- size(quick_fit(table))
  in_a_large_frame <- function(code) {
    ballast <- x <- scale <- runif(5e5)
    shift <- 5
    squash <- function(x) {
      shift <- 2 * shift
      ballast <- cbind(x / shift)
      tanh(ballast[, 1L])
    }
    rbf <- function(x, y) exp(-(outer(rowSums(x^2), rowSums(y^2), "+") - 2 * x %*% t(y)) / shift)
    eval(code)
  }
  ways <- expression(
    spofe(~ log(f - shift) + squash(a) + scale(b), table, n_components = 5),
    spofe(table, kernel = rbf, cluster = ~ round(100 * f), n_components = 5),
    spofe(stats::model.frame(~ a + b, table), n_components = 5),
    do.call(spofe, list(~ a + squash(b), table, kernel = rbf, n_components = 5))
  )
  for (way in ways) {
    fit <- withr::with_seed(1L, in_a_large_frame(way))
    expect_lt(size(fit), 1e6 + small)
    fit <- unserialize(serialize(fit, NULL))
    expect_equal(predict(fit, table, type = "signals"), predict(fit, type = "signals"))
  }
  light <- do.call(spofe, list(table, keep_rows = FALSE, seed = 1))
  expect_false(any(vapply(as.list(light$call), is.data.frame, NA)))
})

test_that("findings gather a product's terms, with the sign and size that lm() gives", {
  fit <- quick_fit()
  expect_setequal(fit$findings$columns[1:2], list(c("a", "b", "c"), c("d", "e")))
  found <- fit$findings[fit$findings$term == "a*b", ]
  expect_identical(found$explains, "c")
  others <- fit$table$term[fit$powers[, "c"] == 0]
  model <- lm(fit$encoded[, "c"] ~ scale(predict(fit, terms = others)))
  expect_equal(found$coef, unname(coef(model)[-1L][others == "a*b"]), tolerance = 0.01)
  expect_identical(coef(fit)[["a*b"]], found$coef)
  expect_output(print(quick_fit(interactions = FALSE)), "a*b predicts c", fixed = TRUE)
  expect_identical(quick_fit(confirm = FALSE)$findings$columns, list())
})

test_that("a decimal comma gives no warning and the same fit", {
  fit <- quick_fit(planted(1200L))
  withr::local_options(OutDec = ",")
  expect_silent(again <- quick_fit(planted(1200L)))
  expect_identical(again$table, fit$table)
  expect_silent(printed <- capture.output(again, summary(again), spofe_component(again)))
  expect_match(printed[[1L]], "1,200 rows")
})

test_that("a summary has four renderings, and names stay text", {
  table <- planted()
  names(table)[[1L]] <- "<b>_"
  overview <- summary(spofe_select(quick_fit(table), "top", k = 27), max_terms = 27)
  expect_match(format(overview), "<b>_^2", fixed = TRUE)
  expect_match(format(overview, "html"), "&lt;b&gt;_^2", fixed = TRUE)
  expect_match(format(overview, "latex"), "\\textless{}b\\textgreater{}\\_", fixed = TRUE)
  expect_match(format(overview, "csv"), "\n<b>_^2,", fixed = TRUE)
  expect_refusal(format(overview, "pdf"), "`as` must be one of")
})

test_that("max_terms limits a summary", {
  fit <- spofe_select(quick_fit(), "top")
  expect_lt(nchar(format(summary(fit, max_terms = 2))), nchar(format(summary(fit))))
})

test_that("stability, diagnostics and notes are R values", {
  fit <- quick_fit(cbind(planted(), same = 1), n_draws = 4)
  expect_identical(fit$stability$term, fit$table$term)
  expect_true(all(fit$stability$frequency %in% (0:4 / 4)))
  expect_equal(drop(fit$W %*% fit$weights), stats::setNames(fit$table$score, fit$table$term))
  expect_setequal(names(fit$diagnostics$s), fit$table$term)
  expect_true(fit$diagnostics$converged)
  expect_type(fit$diagnostics$tied, "list")
  expect_match(fit$notes, "constant: 'same'", all = FALSE)
})
