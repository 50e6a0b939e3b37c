test_that("an equation is found, with the row that breaks it", {
  skip_without_python()
  table <- trips()
  equations <- spofe_equations(cbind(table, day = Sys.Date(), who = "me"), seed = 1)
  expect_identical(as.character(equations), "speed = 60*km/minutes")
  expect_identical(tidy(equations)$exact, TRUE)
  expect_output(print(equations[1L]), "speed = 60*km/minutes  (exact", fixed = TRUE)
  speed <- equations[[1L]]
  expect_identical(speed$columns, c("speed", "km", "minutes"))
  expect_match(format(speed, as = "latex"), "\\frac", fixed = TRUE)
  expect_identical(which(spofe_violations(speed)), c("7" = 7L))
  expect_equal(unname(residuals(speed)), with(table, speed - 60 * km / minutes))

  new <- data.frame(minutes = 20, km = 30, speed = c(90, 95, NA), row.names = c("x", "y", "z"))
  expect_identical(spofe_violations(speed, new), c(x = FALSE, y = TRUE, z = FALSE))
  expect_equal(residuals(speed, new), c(x = 0, y = 5, z = NA))
  expect_refusal(residuals(speed, new[-1L]), "needs: 'minutes'")
  expect_refusal(spofe_violations(equations), "one equation")
})

test_that("a fit keeps its equations, which check its own rows without Python", {
  fit <- spofe_select(quick_fit(trips(), degree = 1, missing = "drop"), "top", k = 2)
  expect_output(print(fit), "Equations: speed = 60*km/minutes", fixed = TRUE)
  expect_identical(glance(fit)$n.equations, 1L)
  broken <- function(fit) which(spofe::spofe_violations(fit$equations[[1L]]))
  expect_identical(in_new_r(broken, fit), c("7" = 7L))

  loaded <- spofe_load(spofe_save(fit, withr::local_tempfile()))
  light <- quick_fit(trips(), degree = 1, missing = "drop", keep_rows = FALSE)
  for (speed in list(loaded$equations[[1L]], light$equations[[1L]])) {
    expect_refusal(residuals(speed), "Pass `newdata`")
    expect_identical(residuals(speed, trips()), residuals(fit$equations[[1L]]))
  }
  expect_length(quick_fit(trips(), degree = 1, missing = "drop", equations = FALSE)$equations, 0L)
})

test_that("a formula's columns are computed for new rows", {
  skip_without_python()
  speed <- spofe_equations(~ speed + km + I(minutes / 60), trips(), seed = 1, subset = -7)[[1L]]
  expect_false(any(spofe_violations(speed)))
  expect_identical(which(spofe_violations(speed, trips())), c("7" = 7L))
})

test_that("the plot has a column against its formula, or the distance from a ring", {
  skip_without_python()
  withr::local_pdf(NULL)
  drawn <- plot(spofe_equations(trips(), seed = 1)[[1L]])
  expect_equal(drawn$x, with(trips(), 60 * km / minutes)[-9L])
  ring <- spofe_equations(data.frame(u = cos(1:200), v = sin(1:200)), seed = 1)[[1L]]
  expect_equal(plot(ring, data.frame(u = 1.001, v = 0))$y, 0.001, tolerance = 1e-2)
})

test_that("noise has no equation", {
  skip_without_python()
  none <- spofe_equations(planted(), seed = 1)
  expect_output(print(none), "No equations")
  expect_identical(dim(tidy(none)), c(0L, 4L))
})
