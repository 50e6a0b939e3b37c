#' Describe an interaction or a curve in the table's own units
#'
#' Gives the slope of an outcome in `a` at each level or quartile of `b`, and predictions along `a`.
#' If `a` is a factor, the slopes are differences from its first level. All are averaged over the
#' other columns, and their intervals allow for the search's clusters, time and weights. An effect
#' that a search picked out tends to be overstated.
#'
#' `spofe_effect()` needs Python. What it returns is plain data, whose methods do not.
#'
#' # Refitting the model
#'
#' `glm(effect$formula, effect$family, data)` fits an unpenalised model of about the same
#' flexibility, whatever the columns are called. Its estimates are near the effect's, but not the
#' same. If `effect$family` is `"gaussian"`, [lm()] will do, and if it is `"multinomial"`, use
#' `nnet::multinom()`. The standard errors differ too, as spofe's are robust: `effect$notes` names
#' their kind.
#'
#' Pass any `weights` and `subset` again, and `counts` as `weights`. If the search's notes say that
#' each trial became a row, the formula is for those rows of 0 and 1.
#'
#' @param x The result of [spofe_interactions()], or a [spofe_fit]. For the methods, an effect.
#' @param outcome,a,b The names of columns. Leave out `b` for a curve, and all three for the first
#'   result that was reported. The effect need not have been reported. Swapping `a` and `b` gives
#'   the same interaction from its other side.
#' @param object An effect.
#' @param type `"slopes"`, `"predictions"`, or `"turning_points"` for a curve's peaks and troughs.
#' @param level,conf.level The confidence level. It can differ from 0.95 only for slopes.
#' @param parm The names or positions of the slopes that are wanted, by default all.
#' @param main,xlab,ylab Titles, in place of the plot's own.
#' @param ... For `plot()`, graphical parameters for [graphics::par()].
#' @return A list of class `spofe_effect`.
#'
#' | Element | Holds |
#' |---|---|
#' | `outcome`, `a`, `b` | The names of the columns |
#' | `sentence`, `notes` | The effect in words, and how the numbers were made |
#' | `measure` | What is predicted, such as a probability or a geometric mean |
#' | `slopes`, `predictions`, `turning_points` | The tables that `tidy()` gives |
#' | `formula`, `family` | The model. The family is a name, or an object if it has another link |
#' | `n`, `df` | The number of rows, and the intervals' degrees of freedom |
#'
#' Other elements are private. `tidy()` has columns named after `a` and `b` that say where each row
#' is, or a `contrast` for the differences of a factor, and `y.level` for the levels of a
#' multinomial outcome. Its p-values test one slope against 0, and do not allow for the search.
#' `coef()` and `confint()` give the slopes and their intervals. A date is shown as a `Date`, and
#' its slopes are by the day.
#'
#' `plot()` and [ggplot2::autoplot()] draw the predictions and their intervals where each group has
#' rows. Behind them are the partial residuals, or their means within bins.
#' @examplesIf spofe_available()
#' found <- spofe_interactions(ToothGrowth, "len")
#' effect <- spofe_effect(found, "len", "dose", "supp")
#' effect
#' tidy(effect)
#' confint(effect, level = 0.9)
#' plot(effect)
#' lm(effect$formula, ToothGrowth)
#' @export
spofe_effect <- function(x, outcome = NULL, a = NULL, b = NULL) {
  found <- check_searched(x)
  names <- if (is.null(c(outcome, a, b))) {
    first_reported(found)
  } else {
    b <- if (!rlang::is_na(b)) b
    list(check_string(outcome), check_string(a), check_string(b, optional = TRUE))
  }
  effect <- ask_python("effect", saved = found$saved, names = names)
  # Python quotes every name and level, and the text is only parsed.
  model <- do.call(substitute, list(str2lang(effect$formula), found$terms))
  effect$formula <- rlang::new_formula(model[[2L]], model[[3L]], globalenv())
  effect$family <- family_for_glm(effect)
  structure(with_dates(effect), class = "spofe_effect")
}

# Python gives a date as days since 1970.
with_dates <- function(effect) {
  for (axis in effect[["dates"]]) {
    for (name in c("slopes", "predictions", "data")) {
      if (!is.null(effect[[name]][[axis]])) {
        effect[[name]][[axis]] <- .Date(effect[[name]][[axis]])
      }
    }
  }
  if ("a" %in% effect[["dates"]]) {
    places <- c("estimate", "lower", "upper")
    effect$turning_points[places] <- lapply(effect$turning_points[places], .Date)
  }
  effect
}

is_date <- function(values) {
  inherits(values, "Date")
}

first_reported <- function(found) {
  reported <- tested_terms(found)
  if (nrow(reported) == 0L) {
    stop_spofe("No interaction or curve was reported. Name the `outcome`, `a` and `b` to describe.")
  }
  names <- unlist(reported[1L, c("outcome", "a", "b")], use.names = FALSE)
  as.list(names[!is.na(names)])
}

#' @rdname spofe_effect
#' @export
tidy.spofe_effect <- function(x,
                              type = "slopes",
                              conf.level = 0.95, # nolint: object_name_linter.
                              ...) {
  type <- check_choice(type, c("slopes", "predictions", "turning_points"))
  table <- at_level(x, type, check_level(conf.level))
  numbers <- list(
    estimate = table$estimate, std.error = table[["se"]], statistic = table[["statistic"]],
    df = if (type == "slopes") rep(x$df, nrow(table)), p.value = table[["pvalue"]],
    conf.low = table$lower, conf.high = table$upper
  )
  is_contrast <- type == "slopes" && !is.null(x$reference)
  fixed <- list(
    y.level = table[["level"]], term = if (type != "predictions") rep(x$a, nrow(table)),
    contrast = if (is_contrast) paste(table$a, "-", x$reference), kind = table[["kind"]]
  )
  places <- list(if (!is_contrast) table[["a"]], table[["b"]])
  # A user's column gives way to broom's of the same name.
  taken <- c(names(fixed), names(numbers))
  names(places) <- make.unique(c(taken, x$a, x[["b"]] %||% ""))[-seq_along(taken)]
  tibble::as_tibble(Filter(Negate(is.null), c(fixed, places, numbers)))
}

check_level <- function(value, name = deparse1(substitute(value))) {
  is_valid <- function(value) is.numeric(value) && value > 0 && value < 1
  check_value(value, name, is_valid, "a number between 0 and 1")
}

at_level <- function(effect, type, level) {
  table <- effect[[type]]
  if (level == effect$level) {
    return(table)
  }
  if (type != "slopes") {
    stop_spofe("Only the slopes can have another confidence level than ", effect$level, ".")
  }
  reach <- stats::qt((1 + level) / 2, effect$df) * table$se
  table[c("lower", "upper")] <- list(table$estimate - reach, table$estimate + reach)
  table
}

# Such as "dose | supp = OJ".
slope_names <- function(effect) {
  slopes <- effect$slopes
  what <- if (!is.null(effect$reference)) {
    paste0(effect$a, " ", slopes$a, " - ", effect$reference)
  } else if (is.null(effect[["b"]])) {
    paste(effect$a, "at", if (is_date(slopes$a)) format(slopes$a) else signif(slopes$a, 6L))
  } else {
    effect$a
  }
  paste0(
    if (!is.null(slopes[["level"]])) paste0(slopes$level, ": "), what,
    if (!is.null(effect[["b"]])) paste0(" | ", effect$b, " = ", group_labels(effect, slopes))
  )
}

# The value of `b` in each row of one of an effect's tables, as a factor.
group_labels <- function(effect, table) {
  if (is.null(effect[["b"]])) {
    return(factor(character(nrow(table))))
  }
  labels <- make.unique(effect$groups$label)
  places <- if (is_date(table$b)) as.double(table$b) else table$b
  factor(labels[match(places, effect$groups$b)], labels)
}

#' @rdname spofe_effect
#' @export
coef.spofe_effect <- function(object, ...) {
  stats::setNames(object$slopes$estimate, slope_names(object))
}

#' @rdname spofe_effect
#' @importFrom stats confint
#' @export
confint.spofe_effect <- function(object, parm = NULL, level = 0.95, ...) {
  check_no_dots(...)
  ends <- as.matrix(at_level(object, "slopes", check_level(level))[c("lower", "upper")])
  shares <- format(50 * (1 + c(-level, level)), trim = TRUE, scientific = FALSE, digits = 3L)
  dimnames(ends) <- list(slope_names(object), paste(shares, "%"))
  index <- if (is.character(parm)) match(parm, rownames(ends)) else parm %||% seq_len(nrow(ends))
  rows <- positions_of(index, nrow(ends)) %||%
    stop_spofe("`parm` must be positions, or names among ", listing(rownames(ends)), ".")
  ends[rows, , drop = FALSE]
}

#' @rdname spofe_effect
#' @export
formula.spofe_effect <- function(x, ...) {
  formula <- x$formula
  environment(formula) <- parent.frame()
  formula
}

#' @export
nobs.spofe_effect <- function(object, ...) {
  object$n
}

#' @export
format.spofe_effect <- function(x, ...) {
  x$sentence
}

#' @export
print.spofe_effect <- function(x, digits = 3L, ...) {
  writeLines(c(strwrap(x$sentence), ""))
  table <- cbind(estimate = coef(x), std.error = x$slopes$se, confint(x))
  print(table, digits = digits)
  writeLines(c("", strwrap(x$notes)))
  invisible(x)
}
