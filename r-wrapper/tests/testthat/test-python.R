test_that("the example plugin's components work by name, with options", {
  skip_without_python()
  plugins <- spofe_plugins()
  offered <- plugins[plugins$provider == "spofe-example", ]
  skip_if(nrow(offered) == 0L, "The plugin spofe-example is not installed")
  expect_identical(offered$name, c("matern", "conditional", "elastic_net", "gamma"))

  fit <- quick_fit(
    kernel = list("matern", nu = 0.5, length_scale = 3), knockoffs = "conditional",
    statistic = list("elastic_net", alpha = 0.05), calibrator = "gamma"
  )
  expect_identical(unique(vapply(fit$info$components, `[[`, "", "provider")), "spofe-example")
  centre <- diag(400L) - 1 / 400
  kernel <- centre %*% exp(-as.matrix(dist(fit$encoded)) / 3) %*% centre
  expect_equal(unname(fit$eigenvalues), eigen(kernel, symmetric = TRUE)$values[1:5])
  expect_equal(predict(fit, planted(), type = "signals"), predict(fit, type = "signals"))
  expect_refusal(quick_fit(kernel = list("matern", nu = 1)), "nu must be")
})

test_that("the plugin list can be limited to a role", {
  skip_without_python()
  kernels <- spofe_plugins("kernel")
  expect_named(kernels, c("role", "name", "provider", "version"))
  expect_identical(unique(kernels$role), "kernel")
  expect_true("rbf" %in% kernels$name)
})

test_that("vectors, matrices and Python objects serve as options", {
  table <- planted()
  known <- list("gaussian", mean = colMeans(table), covariance = cov(table))
  expect_identical(glance(quick_fit(degree = 1, knockoffs = known))$knockoffs, "gaussian")
  kernel <- reticulate::import("spofe.kernels")$RBF(gamma = 0.3)
  expect_identical(quick_fit(kernel = kernel)$W, quick_fit(kernel = list("rbf", gamma = 0.3))$W)
})

test_that("Python's errors are R conditions with no traceback", {
  skip_without_python()
  refusal <- expect_error(quick_fit(kernel = "rfb"), "^Unknown kernel 'rfb'", class = "spofe_error")
  expect_identical(class(refusal), c("spofe_error", "error", "condition"))

  faulty <- reticulate::py_eval("lambda X, Y: 1 / 0")
  fault <- expect_error(quick_fit(kernel = faulty), class = "spofe_python_error")
  expect_match(conditionMessage(fault), "^ZeroDivisionError: .*\nRaised in the kernel")
  expect_false(grepl("Traceback|File \"", conditionMessage(fault)))
})

test_that("Python's warnings are R warnings, every time", {
  fit <- quick_fit()
  for (time in 1:2) {
    expect_warning(spofe_select(fit, "top", k = 99), "only 27", class = "spofe_warning")
  }
})

test_that("an interrupt in Python is an interrupt in R", {
  skip_without_python()
  interrupted <- reticulate::py_eval("lambda X, Y: exec('raise KeyboardInterrupt')")
  expect_true(tryCatch(quick_fit(kernel = interrupted), interrupt = function(condition) TRUE))
})

test_that("remedies are spelt in R", {
  expect_refusal(quick_fit(cbind(planted(), big = Inf)), "exclude=c('big')")
  expect_warned(quick_fit(planted(200L)[c(1:200, 1:200), ]), "cluster=FALSE")
  expect_identical(quick_fit(confirm = FALSE)$info$confirmation_skipped, "confirm=FALSE")
  notes <- spofe_select(quick_fit(), alpha = 1e-6)$notes
  expect_match(notes, "spofe_select(fit, 'top')", fixed = TRUE, all = FALSE)
  gaps <- stats::setNames(planted()[1:2], c("header=True", "b"))
  gaps[1:300, 1] <- NA
  expect_refusal(quick_fit(gaps, missing = "drop"), "exclude=c('header=True')")
  expect_match(format(summary(quick_fit(confirm = FALSE)), as = "latex"), "confirm=FALSE")
})
