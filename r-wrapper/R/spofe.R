#' Find the terms that describe a table
#'
#' Ranks the columns of a table, and their squares and products, by how well they describe its
#' kernel principal components, and tests which of them predict a column that they do not contain.
#' It also finds the table's interactions and equations, as [spofe_interactions()] and
#' [spofe_equations()] do on their own.
#'
#' # What the numbers mean
#'
#' The columns, squares and products are called *terms*. Scores, ranks and p-values say which terms
#' best describe the kernel components, and they test nothing. The default p-value is only the share
#' of terms that score at least as high, so 5% are selected even on noise. A term is *confirmed* if
#' it predicts a column that it does not contain. In large samples, the false discovery rate among
#' confirmed terms is at most `fdr`, once any dependence among the rows is allowed for. But a curve
#' or a skewed column is enough to confirm a product. For interactions that you can report, use
#' `fit$interactions`.
#'
#' # Dependent rows
#'
#' Give `cluster` if rows belong together, and `time` if they are a series. Together they make a
#' panel. The tests of interactions, confirmation and cross-validation allow for both, but the
#' ranking does not. A `ts`, `xts` or `zoo` matrix supplies its own times, and a `groupedData`
#' object, such as `ChickWeight`, its outermost groups. Otherwise spofe looks for consecutive rows
#' of one unit, for duplicated rows and for dependence in the order of the rows, allows for what it
#' finds, and warns.
#'
#' # Columns
#'
#' Numbers are used as they are, and a column's own [is.na()] says what is missing. Factors,
#' logicals and repeated text become dummies against the first level, named like `g[b]`; text is
#' sorted by code point, whatever the locale. A name that holds `*`, `^` or brackets gets backticks
#' in terms.
#'
#' Constant columns and identifiers are left out with a note. Dates, free text, factors with too
#' many levels and case weights are left out with a warning, or refused if they are asked for by
#' name. Only the search for interactions uses dates. List columns and matrix columns are refused.
#'
#' @param x A data frame, a matrix, a survey design, or a one-sided formula such as `~ a + log(b)`
#'   or `~ . - id`.
#' @param data The table in which a formula is evaluated, before the formula's environment. The two
#'   may change places, as in `quakes |> spofe(~ mag + depth)`.
#' @param degree The highest degree of a term.
#' @param kernel,knockoffs,statistic,calibrator Each is a name from [spofe_plugins()], a list of a
#'   name and options such as `list("rbf", gamma = 0.1)`, or an R function. See [spofe_components].
#' @param n_components The most kernel components to keep.
#' @param standardize Whether to bring columns to mean 0 and variance 1 before the kernel and the
#'   expansion. `"rank"` first replaces numbers by their normal scores, which removes the squares
#'   and products that come only from skewed marginal distributions.
#' @param missing What to do about `NA`: `"raise"` an error, `"drop"` those rows, or `"impute"` the
#'   column's mean or commonest level for the ranking. No test uses a filled value. `"auto"` leaves
#'   out columns that are mostly missing, and then drops rows if that loses at most a fifth of them,
#'   or else imputes. It warns of what it did.
#' @param columns,exclude The columns to use, by default all, and those to leave out: names,
#'   positions, negative positions, or `TRUE` or `FALSE` for each.
#' @param products_only Whether to leave out terms that hold a square or a higher power.
#' @param screen Keep only this many columns: those in significant squares or products, if there is
#'   no target, and those with the highest knockoff scores.
#' @param screen_target A target by which `screen` chooses the columns, in place of the kernel
#'   components: one value for each row, or the name of a column, which is then used for nothing
#'   else.
#' @param solver `"exact"`, `"nystrom"`, or `"auto"`, which approximates the kernel on large tables.
#' @param n_landmarks For `"nystrom"`, the number of points, called landmarks, from which the kernel
#'   matrix is approximated. By default it is chosen from their error on a sample of the rows.
#' @param max_memory Refuse a fit that is estimated to need more gigabytes than this.
#' @param seed A whole number that decides the run, as `random_state` does in Python. By default
#'   one is drawn from R's stream, so [set.seed()] works too.
#' @param n_draws The number of knockoff draws to average over. More give a steadier ranking.
#' @param confirm Whether to test which terms predict a column that they do not contain.
#' @param fdr The false discovery rate for interactions, for curves and for confirmation, and the
#'   default for knockoff selections.
#' @param progress Whether to show a bar, or a function of a stage's name, the amount done and the
#'   total. By default a bar appears for long fits in a terminal.
#' @param keep_rows Whether the fit keeps the table and its rows' components. Without them it is
#'   smaller, needs `newdata` to predict, and cannot cross-validate or plot rows. It still holds the
#'   kernel's landmarks, which for a small table are the rows themselves.
#' @param cluster,time The cluster to which each row belongs, and the time at which it was observed.
#'   Each is a column's name or a formula such as `~ id`, whose column then stays out of the
#'   analysis, or one value for each row. Times are numbers, dates or an ordered factor. `FALSE`
#'   says there are none, and turns off the search for them. For nested clusters, give their names,
#'   widest first.
#' @param max_levels The most levels that a factor may have.
#' @param equations Whether to search for formulas that the columns obey, as [spofe_equations()]
#'   does.
#' @param subset The rows to use, as in [lm()]: an expression that is evaluated in the table.
#' @param na.action R's way to say `missing`. [na.omit()] and [na.exclude()] mean `"drop"`, and the
#'   second pads predictions for the fitted rows with `NA`. [na.fail()] means `"raise"`.
#' @param outcome,adjust,weights For the interactions and curves, as in [spofe_interactions()]. The
#'   columns that they name stay out of the ranking and confirmation, which use no weights.
#' @param interactions Whether to search for interactions and curves.
#' @param trust Columns in which no value is to be set aside as a missing-value code or a gross
#'   outlier, or `TRUE` for all.
#' @return A [spofe_fit], in which the terms with a p-value up to 0.05 are selected.
#' @seealso [spofe_select()] for other rules, [predict.spofe()], [plot.spofe()], [tidy.spofe()],
#'   [spofe_methods].
#' @examplesIf spofe_available()
#' fit <- spofe(quakes, seed = 1)
#' fit
#' summary(fit)
#'
#' spofe(
#'   ~ log(Ozone) + Wind + Temp, airquality,
#'   time = ~ ISOdate(1973, Month, Day), missing = "impute", seed = 1
#' )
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
                  missing = "auto",
                  columns = NULL,
                  exclude = NULL,
                  products_only = FALSE,
                  screen = NULL,
                  screen_target = NULL,
                  solver = "auto",
                  n_landmarks = NULL,
                  max_memory = 4,
                  seed = NULL,
                  n_draws = 1,
                  confirm = TRUE,
                  fdr = 0.1,
                  progress = NULL,
                  keep_rows = TRUE,
                  cluster = NULL,
                  time = NULL,
                  max_levels = 20,
                  equations = TRUE,
                  subset = NULL,
                  na.action = NULL, # nolint: object_name_linter.
                  outcome = NULL,
                  adjust = NULL,
                  weights = NULL,
                  interactions = TRUE,
                  trust = NULL) {
  if (rlang::is_missing(x)) {
    stop_spofe("Give a table or a formula as the first argument, `x`.")
  }
  gaps <- read_na_action(na.action, check_string(missing))
  by_row <- list(cluster = cluster, time = time, weights = weights, screen_target = screen_target)
  roles <- list(outcome = outcome, adjust = adjust)
  input <- read_input(x, data, columns, exclude, rlang::enquo(subset), by_row, roles)
  model <- list(
    degree = check_whole(degree),
    kernel = check_component(kernel, "kernel", substitute(kernel)),
    n_components = check_whole(n_components),
    knockoffs = check_component(knockoffs, "knockoffs", substitute(knockoffs)),
    statistic = check_component(statistic, "statistic", substitute(statistic)),
    calibrator = check_component(calibrator, "calibrator", substitute(calibrator)),
    standardize = check_standardize(standardize),
    missing = gaps$missing,
    products_only = check_flag(products_only),
    screen = check_whole(screen, optional = TRUE),
    solver = check_string(solver),
    n_landmarks = check_whole(n_landmarks, least = 2, optional = TRUE),
    max_memory = check_number(max_memory),
    max_levels = check_whole(max_levels, least = 2)
  )
  run <- list(
    random_state = resolve_seed(seed),
    n_draws = check_whole(n_draws),
    confirm = check_flag(confirm),
    fdr = check_number(fdr),
    progress = progress_callback(progress),
    equations = check_flag(equations),
    interactions = check_flag(interactions)
  )
  keep_rows <- check_flag(keep_rows)
  model <- with_trust(c(input$model, model), trust)
  values <- ask_python("fit", model = model, run = run, rows = keep_rows)
  call <- match.call()
  if (is_formula(data)) {
    names(call)[2:3] <- c("data", "x")
  }
  new_fit(values, list(
    equations = new_equations(values$equations, input$model$data, input$derived),
    call = recorded_call(call, keep_rows),
    by_formula = is_formula(x) || is_formula(data),
    data = if (keep_rows) input$given,
    rows = if (keep_rows) input$rows,
    na.action = dropped_rows(input$model$data, values$encoded, gaps$class),
    derived = input$derived,
    kernel = if (is_r_function(kernel)) self_contained(kernel)
  ))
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
#' # Groups of terms
#'
#' Terms that resemble each other are hard to select one by one. With
#' `knockoffs = list("second_order", groups = "auto")`, knockoff selections take or leave whole
#' groups of them, and the false discovery rate is over groups. `groups` may also hold a label for
#' each term, or labels named by terms, as in `c(a = 1, "a^2" = 1)`; other terms then stand alone.
#' The fit's `table` has each term's `group`. For single terms, `statistic = "mlr"` often has more
#' power than the lasso.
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
#' cannot vouch for the false discovery rate. The fit keeps a kernel with a copy of the variables
#' that its code names.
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
