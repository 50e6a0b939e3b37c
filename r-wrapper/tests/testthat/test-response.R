# Events that are proportional to the years, and successes out of n. Neither has an interaction.
exposed <- function() {
  withr::with_seed(6L, {
    table <- data.frame(x = rnorm(300L), g = sample(c("u", "v"), 300L, TRUE))
    table$years <- runif(300L, 1, 40)
    table$claims <- rpois(300L, table$years * exp(table$x / 2 - 1))
    table$n <- sample(10:40, 300L, TRUE)
    table$yes <- rbinom(300L, table$n, plogis(table$x))
    table$no <- table$n - table$yes
    table
  })
}

test_that("an offset means what it means to glm(), however it is written", {
  table <- exposed()[c("x", "g", "years", "claims")]
  expected <- in_python(table, "out = spofe.find_interactions(df, 'claims', offset='years').tests")
  ways <- list(
    searched(table, "claims", offset = "years"),
    searched(table[-3L], "claims", offset = table$years),
    searched(claims ~ x + g + offset(log(years)), table),
    searched(claims ~ offset(log(years)) + ., table),
    searched(claims ~ . + offset(log(years / 2)) + offset(log(0 * years + 2)), table),
    searched(claims ~ . + offset(lt) - years, transform(table, lt = log(years))),
    with(table, searched(claims ~ x + offset(log(years)) + g))
  )
  for (way in ways) {
    expect_equal(way$tests$pvalue, expected$pvalue)
  }
  both <- expect_silent(searched(claims ~ x + years + offset(log(years)), table))
  expect_true("years" %in% both$tests$a)
})

test_that("cbind() gives the successes and the failures", {
  table <- exposed()[c("x", "g", "n", "yes", "no")]
  expected <- in_python(table[-5L], "out = spofe.find_interactions(df, 'yes', trials='n').tests")
  ways <- list(
    searched(table[-5L], "yes", trials = ~n),
    searched(cbind(yes, no) ~ x + g, table),
    searched(cbind(yes, no) ~ ., table[-3L]),
    searched(cbind(yes, n - yes) ~ ., table[-5L])
  )
  for (way in ways) {
    expect_equal(way$tests$pvalue, expected$pvalue)
  }
})

test_that("bad sizes are refused by name", {
  table <- exposed()
  expect_refusal(searched(cbind(yes, no - 20) ~ x + g, table), "I(yes + (no - 20))")
  expect_refusal(searched(claims ~ x + offset(log(0 * years)), table), "zero, negative or infinite")
  expect_refusal(searched(cbind(yes, no) ~ x, table, trials = "n"), "gives `trials` already")
  expect_refusal(searched(table, offset = "years"), "belongs to an outcome")
})

test_that("counts and few rows of trials give the table written out", {
  cells <- as.data.frame(UCBAdmissions)
  people <- cells[rep(seq_len(24L), cells$Freq), 1:3]
  expected <- searched(people, "Admit", cluster = FALSE, time = FALSE)
  expect_equal(searched(cells, "Admit", counts = "Freq")$tests, expected$tests)
  wide <- data.frame(cells[c(TRUE, FALSE), 2:4], no = cells$Freq[c(FALSE, TRUE)])
  found <- searched(cbind(Freq, no) ~ Gender + Dept, wide)
  expect_equal(found$tests$pvalue, expected$tests$pvalue, tolerance = 1e-4)
  expect_identical(found$info$n_rows, 4526L)
  skip_if_not_installed("hardhat")
  cells$Freq <- hardhat::frequency_weights(cells$Freq)
  expect_equal(expect_silent(searched(cells, "Admit", counts = "Freq"))$tests, expected$tests)
  expect_refusal(searched(cells, "Admit", weights = "Freq"), "as `counts`")
})

test_that("the advice for many levels works when pasted", {
  table <- transform(planted()[c("a", "c")], item = gl(25L, 1L, 400L))
  expect_warned(searched(table, "c"), "max_levels=25")
  expect_true("item" %in% searched(table, "c", max_levels = 25)$tests$b)
})

test_that("R's families are translated", {
  expect_identical(check_family(quasipoisson), list(name = "poisson", link = "log"))
  expect_identical(check_family(binomial("probit")), list(name = "binomial", link = "probit"))
  expect_identical(check_family(Gamma("identity")), list(name = "gamma", link = "identity"))
  expect_identical(check_family("Gamma"), list(name = "gamma"))
  expect_identical(check_family(list("gaussian", link = "log")), check_family(gaussian("log")))
  expect_refusal(check_family(3), "`family` must be a name")
  expect_refusal(check_family(mean), "`family` must be a name")
})

dated <- function() {
  withr::with_seed(7L, {
    table <- data.frame(day = as.Date("2024-01-01") + sample(365L, 300L, TRUE), g = c("u", "v"))
    table$y <- (as.double(table$day) - 19900) * ifelse(table$g == "u", 0.01, -0.01) + rnorm(300L)
    table
  })
}

test_that("a date is a predictor, and a duration is not", {
  table <- dated()
  found <- expect_silent(searched(table, "y"))
  expect_identical(tidy(found)$term[[1L]], "day:g")
  expect_equal(searched(transform(table, day = as.POSIXct(day)), "y")$tests, found$tests)
  expect_warned(searched(transform(table, day = day - min(day)), "y"), "Left out as durations")
})

test_that("an effect shows a date as a Date, on either axis", {
  found <- searched(dated(), "y")
  effect <- spofe_effect(found, "y", "day", "g")
  expect_lt(max(abs(coef(effect) - c(0.01, -0.01)) / effect$slopes$se), 3)
  days <- tidy(effect, "predictions")$day
  expect_s3_class(days, "Date")
  expect_identical(unique(format(days, "%Y")), "2024")
  swapped <- spofe_effect(found, "y", "g", "day")
  expect_s3_class(tidy(swapped)$day, "Date")
  expect_match(names(coef(swapped)), "day = 2024-")
  bowl <- transform(dated(), y = y + (as.double(day) - 19900)^2 / 4000)
  curve <- spofe_effect(searched(bowl, "y"), "y", "day")
  expect_match(names(coef(curve)), "day at 2024-")
  expect_s3_class(tidy(curve, "turning_points")$estimate, "Date")

  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  for (each in list(effect, swapped, curve)) {
    expect_silent(plot(each))
    expect_silent(print(ggplot2::autoplot(each)))
  }
  expect_s3_class(ggplot2::layer_scales(ggplot2::autoplot(effect))$x, "ScaleContinuousDate")
})

test_that("glm() takes an effect's formula and family, with its sizes and its link", {
  table <- transform(exposed(), cost = years * (5 + x))
  asked <- list(
    list(claims ~ x + g + offset(log(years / 2)), quasipoisson()),
    list(cbind(yes, no) ~ x + g, quasibinomial("probit")),
    list(cost ~ x + g, Gamma("identity")),
    list(cost ~ x + g, Gamma("log"))
  )
  for (each in asked) {
    found <- searched(each[[1L]], table, family = each[[2L]])
    effect <- spofe_effect(found, found$info$outcomes, "x", "g")
    refit <- glm(effect$formula, effect$family, table)
    expect_identical(family(refit)[c("family", "link")], each[[2L]][c("family", "link")])
    additive <- glm(each[[1L]], each[[2L]], table)
    expect_equal(refit$y, additive$y)
    expect_equal(refit$offset, additive$offset)
    expect_equal(fitted(refit), fitted(additive), tolerance = 0.1)
  }
  expect_refusal(searched(table, "x", family = poisson), "'x'")
  expect_refusal(searched(table, "cost", family = Gamma), "no link 'inverse'")
})
