test_that("R and Python give the same table for the same seed", {
  expected <- in_python(planted(), "out = spofe.Spofe(df).fit(7).table.reset_index()")
  expect_equal(spofe(planted(), seed = 7)$table, expected)
})

test_that("they agree on every type of column, with gaps, and with every option changed", {
  table <- with_gaps(awkward(300L))
  expected <- in_python(table, c(
    "df['dose'] = pd.Categorical(df['dose'], ['low', 'mid', 'high'])",
    "model = spofe.Spofe(",
    "    df, 3, {'name': 'polynomial', 'degree': 2, 'gamma': 0.01}, 4,",
    "    {'name': 'gaussian', 'method': 'mvr'}, 'ridge', 'normal', False, 'impute',",
    "    columns=list(df)[::-1], exclude=['2 kids'], products_only=True, screen=4,",
    "    solver='nystrom', n_landmarks=50)",
    "out = model.fit(2**40, n_draws=2, fdr=0.3).table.reset_index()"
  ))
  fit <- spofe(
    table,
    degree = 3, kernel = list("polynomial", degree = 2, gamma = 0.01), n_components = 4,
    knockoffs = list(name = "gaussian", method = "mvr"), statistic = "ridge",
    calibrator = "normal", standardize = FALSE, missing = "impute", columns = 6:1,
    exclude = "2 kids", products_only = TRUE, screen = 4, solver = "nystrom", n_landmarks = 50,
    seed = 2^40, n_draws = 2, fdr = 0.3
  )
  expect_equal(fit$table, expected)
  expect_identical(fit$info$seed, 2^40)
})

test_that("every argument of Python's functions has a counterpart", {
  wanted <- in_python(data.frame(a = 1), c(
    "import inspect",
    "functions = {'spofe': [spofe.Spofe, spofe.Spofe.fit], 'spofe_read_table': [spofe.read_table],",
    "    'weighted_knockoffs': [spofe.weighted_knockoffs], 'spofe_load': [spofe.load],",
    "    'spofe_interactions': [spofe.find_interactions],",
    "    'spofe_equations': [spofe.find_equations]}",
    "out = pd.DataFrame([(name, p) for name, fs in functions.items() for f in fs",
    "    for p in inspect.signature(f).parameters if p != 'self'], columns=['fun', 'argument'])"
  ))
  wanted$argument[wanted$argument == "random_state"] <- "seed"
  for (fun in unique(wanted$fun)) {
    expect_identical(setdiff(wanted$argument[wanted$fun == fun], names(formals(fun))), character())
  }
})

test_that("planted structure is confirmed", {
  table <- quick_fit()$table
  found <- table[match(c("a*b", "d^2"), table$term), ]
  expect_identical(found$confirmed, c(TRUE, TRUE))
  expect_identical(found$explains, c("c", "e"))
})

test_that("set.seed() repeats a run, and a given seed leaves R's stream alone", {
  first <- withr::with_seed(3, quick_fit(seed = NULL))
  expect_identical(withr::with_seed(3, quick_fit(seed = NULL))$table, first$table)
  expect_false(identical(withr::with_seed(4, quick_fit(seed = NULL))$W, first$W))

  withr::local_seed(5)
  before <- .Random.seed
  expect_identical(quick_fit(seed = first$info$seed)$table, first$table)
  expect_identical(.Random.seed, before)
})

test_that("fractions and wrong types are refused by name", {
  for (name in c("degree", "n_components", "screen", "n_landmarks", "seed", "n_draws")) {
    arguments <- c(list(planted()), stats::setNames(2.5, name))
    expect_refusal(do.call(spofe, arguments), paste0("`", name, "` must be a whole number"))
  }
  expect_refusal(spofe(planted(), standardize = NA), "`standardize` must be TRUE, FALSE or")
  expect_refusal(spofe(planted(), fdr = c(0.1, 0.2)), "`fdr` must be a number")
  expect_refusal(spofe(planted(), kernel = list("rbf", 0.1)), "named options")
  expect_refusal(spofe(planted(), kernel = list("rbf", gamma = NA)), "`gamma`")
  expect_refusal(spofe(planted(), 3), "`data` goes with a formula")
  expect_refusal(spofe(1:10), "`x` must be a data frame or a matrix")
  expect_refusal(spofe(data = planted()), "first argument")
  expect_refusal(quick_fit(kernel = list("polynomial", degree = 2.5)), "degree must be a whole")
  expect_refusal(quick_fit(max_memory = 1e-6), "max_memory")
})

test_that("confirmation can be left out", {
  fit <- quick_fit(confirm = FALSE)
  expect_identical(fit$confirmed, character())
  expect_identical(unique(fit$table$explains), NA_character_)
  expect_identical(unique(fit$table$confirm_qvalue), NA_real_)
  expect_identical(glance(fit)$n.confirmed, NA_integer_)
  expect_output(print(fit), "Confirmation was not run")
})

test_that("screening takes its target by name or by value", {
  table <- planted()
  table$y <- table$f + 3 * table$a
  by_name <- quick_fit(table, screen = 2, screen_target = "y")
  expect_setequal(by_name$encoding$source, c("a", "f"))
  by_value <- quick_fit(table, exclude = "y", screen = 2, screen_target = table$y)
  expect_equal(by_value$table, by_name$table)
  by_formula <- quick_fit(~ . - y, table, screen = 2, screen_target = "y")
  expect_equal(by_formula$table, by_name$table)
})
