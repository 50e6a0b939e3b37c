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
  expect_output(print(none), "No equations. degree = 3 would add")
  expect_identical(dim(tidy(none)), c(0L, 4L))
})

test_that("a check counts passes, fails and unchecked rows as validate does", {
  skip_without_python()
  rules <- c(spofe_equations(trips(), seed = 1), spofe_parse(c(short = "km = 30", "km = 0"), 100))
  check <- spofe_check(rules, trips())
  expect_identical(summary(check), data.frame(
    name = c("V1", "short", "V3"), items = 200L, passes = c(198L, 199L, 199L),
    fails = c(1L, 0L, 0L), nNA = 1L, error = FALSE, warning = FALSE,
    expression = c("speed = 60*km/minutes", "km = 30", "km = 0")
  ))
  expect_identical(check$failures$row, 7L)
  expect_equal(check$failures$residual, 5, tolerance = 0.02)
  expect_equal(check$failures$tolerance, 0.055, tolerance = 0.01)
  expect_identical(tidy(check)$unchecked, c(1L, 1L, 1L))
  expect_output(print(check), "passes fails unchecked")

  empty <- transform(trips(), km = NA)
  expect_warning(check <- spofe_check("speed = 60*km/minutes", empty), "could check no row")
  expect_identical(summary(check)[c("nNA", "warning")], data.frame(nNA = 200L, warning = TRUE))
  expect_identical(nrow(summary(spofe_check(rules[0L], trips()))), 0L)
  expect_refusal(spofe_check(trips(), rules), "come before the table")
  expect_refusal(spofe_parse("km = system(1)"), "no function 'system'")
})

test_that("an equation's R code gives the check's verdicts, whatever the names", {
  skip_without_python()
  big <- 2000000000L
  table <- data.frame(c(big, 1L, 0L, 1L, NA, 4L), c(big, 2L, 0L, 0L, 1L, -1L), c(2, 9, 0, 1, 1, 1))
  names(table) <- c("a`\"b", "if", "c\\ d")
  verdicts <- function(text) {
    rule <- spofe_parse(text)[[1L]]
    code <- suppressWarnings(eval(str2lang(format(rule, as = "r")), table))
    expect_identical(code %in% FALSE, unname(spofe_violations(rule, table)))
    code
  }
  expect_identical(
    verdicts("`c\\ d` = sqrt(2*(`a``\"b` + if)/if)"), c(TRUE, FALSE, NA, FALSE, NA, FALSE)
  )
  expect_identical(
    verdicts("`c\\ d` = `a``\"b` + if (blanks as 0)"), c(FALSE, FALSE, TRUE, TRUE, TRUE, FALSE)
  )
})
