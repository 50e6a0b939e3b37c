# Formulas: the columns that they name, and how to compute them again for new rows.

is_formula <- function(value) {
  inherits(value, "formula")
}

# Returns the `table`, with any columns that the formula computes or finds in its environment; the
# same as `given`, without the computed ones; the names of the formula's `columns`; and for those
# `derived`, such as log(a), what derive_again() needs.
read_formula <- function(formula, data, argument = "formula") {
  variables <- formula_variables(formula, data)
  home <- environment(formula) %||% baseenv()
  if (is.null(data)) {
    n <- NROW(evaluate(variables[[1L]], list(), home))
    data <- new_frame(list(), .set_row_names(n))
  }
  outside <- row_variables(variables, data, home)
  vectors <- Filter(function(value) is.atomic(value) && NCOL(value) == 1L, outside)
  data[names(vectors)] <- vectors
  is_plain <- vapply(variables, is.name, logical(1L))
  column_names(names(variables)[is_plain], data, name = argument)

  table <- data
  derived <- list()
  for (name in names(variables)[!is_plain]) {
    term <- variables[[name]]
    table[[name]] <- derive(term, data, home)
    # Keeps what scale() and its kind learnt from these rows.
    call <- stats::makepredictcall(table[[name]], term)
    needs <- intersect(as_utf8(all.vars(call)), c(names(data), names(outside)))
    derived[[name]] <- list(
      term = term, call = call, needs = needs, environment = needed_by(call, home, except = needs)
    )
  }
  list(given = data, table = table, columns = names(variables), derived = derived)
}

# The expressions that the formula keeps, under their names.
formula_variables <- function(formula, data) {
  if (length(formula) != 2L) {
    stop_spofe(
      "The formula must be one-sided, such as ~ a + b. For a response, give spofe() an `outcome`, ",
      "or use spofe_interactions()."
    )
  }
  if (is.null(data) && has_dot(formula)) {
    stop_spofe("A formula with a dot needs `data`.")
  }
  check_removed(formula, names(data), "The formula leaves out columns that the table lacks")
  terms <- stats::terms(formula, data = data)
  if (any(attr(terms, "order") > 1L) || !is.null(attr(terms, "offset"))) {
    stop_spofe("Join the columns in the formula with + alone. spofe forms their products.")
  }
  if (length(labels(terms)) == 0L) {
    stop_spofe("The formula names no columns.")
  }
  variables <- as.list(attr(terms, "variables"))[-1L][rowSums(attr(terms, "factors")) > 0L]
  stats::setNames(variables, variable_names(variables))
}

# Returns the terms of a sum that are `taken` out as `wanted`, and the `rest`, which may be NULL.
split_terms <- function(terms, wanted) {
  if (wanted(terms)) {
    return(list(taken = list(terms)))
  }
  if (!rlang::is_call(terms, c("+", "-"), n = 2L)) {
    return(list(rest = terms))
  }
  left <- split_terms(terms[[2L]], wanted)
  right <- list(rest = terms[[3L]])
  if (rlang::is_call(terms, "+")) {
    right <- split_terms(terms[[3L]], wanted)
  }
  rest <- if (!is.null(right$rest)) as.call(c(terms[[1L]], left$rest, right$rest)) else left$rest
  list(rest = rest, taken = c(left$taken, right$taken))
}

# Takes a mixed model's term, such as (1 | g), out of a formula. Returns the rest of the `formula`,
# and the `cluster` to use. Clusters allow for any dependence within them, so also for random slopes
# and for nested groups.
split_groups <- function(formula, cluster) {
  is_bar <- function(term) rlang::is_call(term, "(") && rlang::is_call(term[[2L]], c("|", "||"))
  right <- if (is_formula(formula)) split_terms(formula[[length(formula)]], is_bar)
  if (length(right$taken) == 0L) {
    return(list(formula = formula, cluster = cluster))
  }
  groups <- unique(lapply(right$taken, function(term) outermost(term[[2L]][[3L]])))
  written <- paste(vapply(right$taken, deparse1, ""), collapse = " + ")
  if (length(groups) > 1L || !is.null(cluster)) {
    stop_spofe(
      "Rows can have one set of clusters, but the formula has ", written,
      if (!is.null(cluster)) " beside `cluster`", ". Keep the widest, or use `adjust` for others."
    )
  }
  message("spofe has no random effects. It takes ", written, " for clusters of rows.")
  formula[[length(formula)]] <- right$rest %||% 1
  list(formula = formula, cluster = rlang::new_formula(NULL, groups[[1L]], environment(formula)))
}

outermost <- function(groups) {
  if (rlang::is_call(groups, "/")) {
    return(outermost(groups[[2L]]))
  }
  if (rlang::is_call(groups, ":")) rlang::call2("interaction", !!!as.list(groups)[-1L]) else groups
}

has_dot <- function(formula) {
  "." %in% all.vars(formula)
}

variable_names <- function(variables) {
  as_utf8(vapply(variables, deparse1, character(1L)))
}

# R's terms() passes over a misspelt name after a minus sign, which would leave the column in.
check_removed <- function(formula, known, complaint) {
  terms <- stats::terms(formula, allowDotAsName = TRUE)
  variables <- variable_names(as.list(attr(terms, "variables"))[-1L])
  kept <- if (length(labels(terms)) > 0L) variables[rowSums(attr(terms, "factors")) > 0L]
  unknown <- setdiff(variables, c(kept, known, "."))
  if (length(unknown) > 0L) {
    stop_spofe(complaint, ": ", listing(unknown), ".")
  }
}

# The variables outside the table that hold a value for each of its rows.
row_variables <- function(variables, data, home) {
  names <- unlist(lapply(variables, function(term) free_names(as_function(term))$variables))
  names <- setdiff(as_utf8(as.character(names)), names(data))
  values <- mget(names, home, ifnotfound = list(NULL), inherits = TRUE)
  Filter(function(value) !is.function(value) && NROW(value) == nrow(data), values)
}

evaluate <- function(call, data, environment, what = deparse1(call)) {
  used <- as.list(data)[intersect(names(data), as_utf8(all.vars(call)))]
  mask <- Map(computable_column, used, names(used))
  tryCatch(eval(call, mask, environment), error = function(error) {
    stop_spofe("Cannot compute ", what, ": ", conditionMessage(error), parent = error)
  })
}

derive <- function(call, data, environment) {
  column <- evaluate(call, data, environment)
  if (NROW(column) != nrow(data)) {
    stop_spofe(deparse1(call), " must give one value for each of the ", nrow(data), " rows.")
  }
  column
}

derive_again <- function(derived, table) {
  if (length(derived$needs) == 0L) {
    stop_spofe(
      deparse1(derived$call), " uses no column, so it cannot be computed for `newdata`. Make it ",
      "a column of the table, and fit again."
    )
  }
  derive(derived$call, table, derived$environment)
}
