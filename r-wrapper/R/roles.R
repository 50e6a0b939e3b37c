# The arguments that give a column a role, or give a value for each row.

# Fills the arguments in `by_row` that the user's object can supply. Returns those and the `table`.
with_own_structure <- function(input, by_row, asked) {
  if (is_design(input$source)) {
    return(with_design(input, by_row))
  }
  if (is.null(by_row$cluster)) {
    by_row["cluster"] <- list(own_clusters(input, asked))
  }
  if (is.null(by_row$time) && inherits(input$source, c("ts", "zoo"))) {
    by_row$time <- paste0("time(", input$name, ")")
    input$table[[by_row$time]] <- stats::time(input$source)
  }
  list(table = input$table, by_row = by_row)
}

# Returns the `roles` for Python, all their `columns`, the `input` with those that a formula
# computes, and the columns that this `needs`.
place_roles <- function(roles, input) {
  needs <- NULL
  for (name in names(roles)) {
    placed <- place_role(roles[[name]], name, input$table)
    input$table <- placed$table
    input$derived[names(placed$derived)] <- placed$derived
    needs <- c(needs, unlist(lapply(placed$derived, `[[`, "needs")))
    roles[name] <- list(if (length(placed$columns) > 0L) as.list(placed$columns))
  }
  needs <- intersect(needs, names(input$table))
  list(roles = roles, columns = unlist(roles, use.names = FALSE), input = input, needs = needs)
}

# Returns the `columns` that have a role, and the `table` with any that a formula `derived`.
place_role <- function(value, name, table) {
  if (!is_formula(value)) {
    return(list(table = table, columns = column_names(value, table, name)))
  }
  if (length(value) != 2L || has_dot(value)) {
    stop_spofe(
      "The formula for `", name, "` must list columns, as in ~ a + b, not ", deparse1(value), "."
    )
  }
  read_formula(value, table, name)
}

# The outermost groups of a groupedData object. Given as values, their column can be analysed too.
own_clusters <- function(input, asked) {
  groups <- if (inherits(input$source, "groupedData")) attr(input$source, "formula")[[3L]]
  name <- if (rlang::is_call(groups, "|")) as_utf8(all.vars(groups[[3L]])[1L])
  if (isTRUE(name %in% names(input$table))) {
    message(
      "Rows are clustered by '", name, "', the groups of this groupedData object. ",
      "cluster = FALSE turns that off."
    )
    if (name %in% asked) input$table[[name]] else name
  }
}

# Gives either the `values` of an argument, or what Python is `given` for it: NULL, FALSE or the
# name of a column. That column may have to be `computed`, from the columns that it `needs`.
place_by_row <- function(value, name, table) {
  if (is.null(value) || (isFALSE(value) && name != "screen_target")) {
    return(list(given = value))
  }
  if (is_formula(value)) {
    return(place_formula(value, name, table))
  }
  if (names_columns(value, name, table)) {
    return(list(given = column_names(value, table, name)))
  }
  values <- if (name == "cluster") plain_labels(value, name) else plain_column(value, name)
  if (!can_travel(values) || length(values) != nrow(table)) {
    stop_spofe(
      "`", name, "` must be a column's name, a formula such as ~ id, or one value for each of the ",
      nrow(table), " rows, not ", shown(value), "."
    )
  }
  list(values = values)
}

# Clusters may be nested, and so have a few names.
names_columns <- function(value, name, table) {
  is_nested <- name == "cluster" && is.character(value) && length(value) %in% 2:4
  rlang::is_string(value) || (is_nested && length(value) != nrow(table))
}

place_formula <- function(formula, name, table) {
  term <- formula[[length(formula)]]
  if (length(formula) != 2L || rlang::is_call(term, c("+", "-", "*", "/", ":", "|", "%in%", "("))) {
    stop_spofe(
      "The formula for `", name, "` must hold one variable, as in ~ id, ~ interaction(site, id) ",
      "or ~ I(year + month / 12), not ", deparse1(formula), "."
    )
  }
  label <- variable_names(list(term))
  if (label %in% names(table)) {
    return(list(given = label))
  }
  column <- derive(term, table, environment(formula) %||% baseenv())
  list(
    given = label,
    term = term,
    computed = stats::setNames(list(column), label),
    needs = intersect(as_utf8(all.vars(term)), names(table))
  )
}

warn_of_lost_columns <- function(by_row, asked) {
  for (name in c("cluster", "time", "offset", "trials", "counts")) {
    for (column in if (is.character(by_row[[name]])) intersect(by_row[[name]], asked)) {
      warn_spofe(
        "'", column, "' is the `", name, "`, so it stays out of the analysis. To analyse ",
        "it too, give its values as `", name, "`, not its name."
      )
    }
  }
}

# `weights` is a column's name, or the values.
refuse_counts <- function(weights, table) {
  values <- if (rlang::is_string(weights)) table[[weights]] else weights
  if (inherits(values, "hardhat_frequency_weights")) {
    stop_spofe(
      "`weights` takes sampling weights, not frequencies. Give those to spofe_interactions() as ",
      "`counts`."
    )
  }
}

case_weights <- function(table, asked) {
  weights <- names(table)[vapply(table, is_case_weights, NA) | names(table) == "(weights)"]
  if (any(weights %in% asked)) {
    stop_spofe(
      "Case weights cannot be analysed: ", listing(intersect(weights, asked)), ". Leave them out."
    )
  }
  if (length(weights) > 0L) {
    warn_spofe(
      "Left out as case weights: ", listing(weights), ". Only the search for interactions can use ",
      "weights, and only those that `weights` or `counts` names."
    )
  }
  weights
}
