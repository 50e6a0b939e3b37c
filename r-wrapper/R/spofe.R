#' Find the terms that describe a table
#'
#' Ranks the columns of a table, and their squares and products, by how well they describe its
#' kernel principal components, and tests which of them predict a column that they do not contain.
#'
#' # What the numbers mean
#'
#' Scores, ranks and p-values say which terms best describe the components. They guarantee
#' nothing: the default p-value is a term's standing among the terms, so 5% are selected even on
#' noise. Evidence of structure comes from the *confirmed* terms, whose false discovery rate is at
#' most `fdr` in large samples of independent rows.
#'
#' # Columns
#'
#' Numbers are used as they are. Factors, logicals and text with at most 20 repeated levels become
#' dummies against the first level, named like `g[b]`; text is sorted by code point, whatever the
#' locale. Constant columns and identifiers are left out with a note. Dates, free text, list
#' columns and matrix columns are refused by name. A name that holds `*`, `^` or brackets gets
#' backticks in terms.
#'
#' @param x A data frame, a matrix, or a one-sided formula such as `~ a + log(b)` or `~ . - id`.
#' @param data The data frame in which a formula is evaluated.
#' @param degree The highest degree of a term.
#' @param kernel,knockoffs,statistic,calibrator Each is a name from [spofe_plugins()], a list of a
#'   name and options such as `list("rbf", gamma = 0.1)`, or an R function. See [spofe_components].
#' @param n_components The most kernel components to keep.
#' @param standardize Whether to bring columns to mean 0 and variance 1 before the kernel and the
#'   expansion.
#' @param missing What to do about `NA`: `"raise"` an error, `"drop"` those rows, or `"impute"` the
#'   column's mean or commonest level.
#' @param columns,exclude Names or positions of the columns to use, by default all, and of those to
#'   leave out.
#' @param products_only Whether to leave out terms that hold a square or a higher power.
#' @param screen Keep only this many columns, those with the highest knockoff scores.
#' @param screen_target What to screen against in place of the components: one value for each row,
#'   or the name of a column, which is then used for nothing else.
#' @param solver `"exact"`, `"nystrom"`, or `"auto"`, which approximates the kernel on large tables.
#' @param n_landmarks The number of landmarks for `"nystrom"`.
#' @param max_memory Refuse a fit that is estimated to need more gigabytes than this.
#' @param seed A whole number that decides the run, as `random_state` does in Python. By default
#'   one is drawn from R's stream, so [set.seed()] works too.
#' @param n_draws The number of knockoff draws to average over. More give a steadier ranking.
#' @param confirm Whether to test which terms predict a column that they do not contain.
#' @param fdr The false discovery rate for confirmation, and the default for knockoff selections.
#' @param progress Whether to show a bar, or a function of a stage's name, the amount done and the
#'   total. By default a bar appears for long fits in a terminal.
#' @param keep_rows Whether the fit keeps the table and its rows' components. Without them it is
#'   smaller, needs `newdata` to predict, and cannot cross-validate or plot rows. It still holds the
#'   kernel's landmarks, which for a small table are the rows themselves.
#' @return A [spofe_fit], in which the terms with a p-value up to 0.05 are selected.
#' @seealso [spofe_select()] for other rules, [predict.spofe()], [plot.spofe()], [tidy.spofe()].
#' @examplesIf spofe_available()
#' fit <- spofe(quakes, seed = 1)
#' fit
#' summary(fit)
#'
#' spofe(~ log(Ozone) + Wind + Temp, airquality, missing = "impute", seed = 1)
#' @export
spofe <- function(x,
                  data = NULL,
                  degree = 2,
                  kernel = "rbf",
                  n_components = 50,
                  knockoffs = "second_order",
                  statistic = "lasso",
                  calibrator = "empirical",
                  standardize = TRUE,
                  missing = "raise",
                  columns = NULL,
                  exclude = NULL,
                  products_only = FALSE,
                  screen = NULL,
                  screen_target = NULL,
                  solver = "auto",
                  n_landmarks = 1000,
                  max_memory = 4,
                  seed = NULL,
                  n_draws = 1,
                  confirm = TRUE,
                  fdr = 0.1,
                  progress = NULL,
                  keep_rows = TRUE) {
  if (rlang::is_missing(x)) {
    stop_spofe("Give a table or a formula as the first argument, `x`.")
  }
  input <- read_input(x, data, columns, exclude, screen_target)
  model <- list(
    degree = check_whole(degree),
    kernel = check_component(kernel, "kernel", substitute(kernel)),
    n_components = check_whole(n_components),
    knockoffs = check_component(knockoffs, "knockoffs", substitute(knockoffs)),
    statistic = check_component(statistic, "statistic", substitute(statistic)),
    calibrator = check_component(calibrator, "calibrator", substitute(calibrator)),
    standardize = check_flag(standardize),
    missing = check_string(missing),
    products_only = check_flag(products_only),
    screen = check_whole(screen, optional = TRUE),
    solver = check_string(solver),
    n_landmarks = check_whole(n_landmarks, least = 2),
    max_memory = check_number(max_memory)
  )
  run <- list(
    random_state = resolve_seed(seed),
    n_draws = check_whole(n_draws),
    confirm = check_flag(confirm),
    fdr = check_number(fdr),
    progress = progress_callback(progress)
  )
  new_fit(
    ask_python("fit", model = c(input$model, model), run = run, rows = check_flag(keep_rows)),
    data = if (keep_rows) input$given,
    derived = input$derived,
    kernel = if (is_r_function(kernel)) kernel
  )
}

# Returns the table as `given`, the columns `derived` by a formula, and the arguments of Python's
# `model` that concern the table.
read_input <- function(x, data, columns, exclude, screen_target) {
  is_formula <- inherits(x, "formula")
  if (!is_formula && !is.null(data)) {
    stop_spofe("`data` goes with a formula, as in spofe(~ a + b, data). Name any other argument.")
  }
  source <- if (is_formula) data else x
  given <- as_table(source, if (is_formula) "data" else "x")
  warn_of_repeated_names(source)
  read <- if (is_formula) formula_table(x, given) else list(table = given, derived = list())
  table <- read$table

  if (!is.null(columns)) {
    columns <- column_names(columns, table)
  } else if (is_formula && !"." %in% all.vars(x)) {
    columns <- names(table) # Columns that are asked for are never taken for identifiers.
  }
  exclude <- column_names(exclude, table)
  used <- setdiff(if (is.null(columns)) names(table) else columns, exclude)
  if (rlang::is_string(screen_target)) {
    screen_target <- as_utf8(screen_target)
    if (!screen_target %in% names(table)) {
      table[[screen_target]] <- given[[column_names(screen_target, given)]]
    }
    used <- union(used, screen_target)
  } else {
    screen_target <- check_vector(screen_target)
  }
  check_types(table[used], "Convert it, or leave it out with `exclude`.")
  # Python lists the unused columns, but their values need not travel.
  table[setdiff(names(table), used)] <- list(rep(NA, nrow(table)))

  model <- list(
    data = table,
    columns = if (!is.null(columns)) as.list(columns),
    exclude = as.list(exclude),
    screen_target = screen_target
  )
  list(given = given, derived = read$derived, model = model)
}

#' Choosing components
#'
#' How to give the arguments `kernel`, `knockoffs`, `statistic` and `calibrator` of [spofe()].
#'
#' # Names and options
#'
#' [spofe_plugins()] lists the names. Options follow the name in a list, as in
#' `list("polynomial", degree = 3)`, and are those of the Python component. A whole number arrives
#' there as an integer, a matrix as an array, and a longer vector as a list. Wrap a vector of length
#' one in [I()] to keep it a list. An object made in Python with reticulate is passed as it is.
#'
#' # R functions
#'
#' | Argument | Called as | Returns |
#' |---|---|---|
#' | `kernel` | `f(x, y)`, on two matrices of rows | a `nrow(x)` by `nrow(y)` matrix |
#' | `knockoffs` | `f(terms)`, once a draw | a matrix of knockoffs, on the scale of `terms` |
#' | `statistic` | `f(terms, knockoffs, signal)`, once a component | a number for each term |
#' | `calibrator` | `f(scores)` | a p-value for each score |
#'
#' These are the conventions of the package knockoff, so `knockoffs = knockoff::create.second_order`
#' works. Set a function's options by wrapping it in another. A fixed-X generator, one that returns
#' a list of `X` and `Xk`, is called again on centred terms, and its rescaling is undone.
#'
#' Generators and statistics are seeded from `seed`, and leave R's random stream as it was. Their
#' warnings and messages appear when the fit ends. spofe checks the shape of what they return, but
#' cannot vouch for the false discovery rate.
#'
#' The Python plugin `"r_knockoff"` is refused, since it would start R inside R.
#'
#' @name spofe_components
#' @examplesIf spofe_available()
#' spofe(quakes, kernel = list("rbf", gamma = 0.1), statistic = "ridge", seed = 1)
#'
#' marginal <- function(terms, knockoffs, signal) {
#'   abs(cor(terms, signal)) - abs(cor(knockoffs, signal))
#' }
#' spofe(quakes, statistic = marginal, seed = 1)
NULL
