# From the arguments that describe a table to the table and the options that Python gets.

# `subset` is a quosure. `by_row` holds such as `cluster`, `weights` and `offset`, and `roles` holds
# `outcome` and `adjust`, if they apply. Returns the table as `given`, the `rows` taken from it, the
# columns `derived` by a formula, those computed `beside` them for `by_row`, and the arguments of
# Python's `model`.
read_input <- function(x, data, columns, exclude, subset, by_row = list(), roles = list()) {
  input <- read_source(x, data)
  rows <- subset_rows(subset, input$table)
  choice <- choose_columns(input, columns, exclude)
  cast <- place_roles(roles, input)
  input <- cast$input
  asked <- c(choice$columns, cast$columns)
  # A column that a formula merely passes over may have a role. Python refuses one in `exclude`.
  wanted <- setdiff(cast$columns, if (is.character(exclude)) as_utf8(exclude))
  choice$exclude <- setdiff(union(choice$exclude, setdiff(cast$needs, asked)), wanted)
  if (is_design(input$source)) {
    # The subset of a calibrated design keeps the other rows, with a weight of 0.
    rows <- rows[is.finite(input$source$prob[rows])]
    choice$exclude <- union(choice$exclude, setdiff(design_columns(input), asked))
  }
  if (length(by_row) > 0L) {
    supplied <- with_own_structure(input, by_row, choice$columns)
    input$table <- supplied$table
    by_row <- supplied$by_row
  }
  beside <- list()
  for (name in names(by_row)) {
    placed <- place_by_row(by_row[[name]], name, input$table)
    if (name == "weights") {
      refuse_counts(placed$given %||% by_row$weights, input$table)
    }
    input$table[names(placed$computed)] <- placed$computed
    beside[names(placed$computed)] <- list(placed["term"])
    choice$exclude <- union(choice$exclude, setdiff(placed$needs, asked))
    by_row[name] <- list(as_column(placed$values[rows]) %||% placed$given)
  }
  warn_of_lost_columns(by_row, choice$columns)
  model <- chosen_for_python(input$table, rows, choice, by_row, asked)
  by_row <- lapply(by_row, function(x) if (is.character(x) && length(x) > 1L) as.list(x) else x)
  model <- c(model, by_row, cast$roles)
  list(given = input$given, rows = rows, derived = input$derived, beside = beside, model = model)
}

# Adds `trust` to the arguments of Python's `model`.
with_trust <- function(model, trust) {
  named <- if (!rlang::is_bool(trust)) as.list(column_names(trust, model$data, "trust"))
  c(model, if (!is.null(trust)) list(trust = named %||% trust))
}

# Returns Python's `data`, `columns` and `exclude`.
chosen_for_python <- function(table, rows, choice, by_row, asked) {
  labels <- unlist(Filter(is.character, by_row))
  used <- setdiff(union(choice$columns %||% names(table), asked), choice$exclude)
  weighting <- unlist(Filter(is.character, by_row[c("weights", "counts")]))
  weights <- case_weights(table[setdiff(union(used, labels), weighting)], c(asked, labels))
  for (name in if (is.character(by_row$cluster)) by_row$cluster) {
    table[[name]] <- plain_labels(table[[name]], name)
  }
  table <- table_to_send(table, union(setdiff(used, weights), labels))
  list(
    data = take_rows(table, rows),
    columns = if (!is.null(choice$columns)) as.list(choice$columns),
    exclude = as.list(c(choice$exclude, weights))
  )
}

# Returns the `source` object and the `name` of its argument, the table as `given`, the `table` with
# the columns that a formula `derived`, and a formula's `columns`.
read_source <- function(x, data) {
  formula <- Find(is_formula, list(x, data))
  name <- table_argument(x, data)
  source <- if (name == "data") data else x
  frame <- if (is_design(source)) design_variables(source, name) else source
  given <- if (!is.null(frame) || is.null(formula)) as_table(frame, name)
  warn_of_repeated_names(frame)
  read <- if (is.null(formula)) {
    list(given = given, table = given, derived = list())
  } else {
    c(read_formula(formula, given), has_dot = has_dot(formula))
  }
  c(read, list(source = source, name = name))
}

table_argument <- function(x, data) {
  if (is.null(x) && !is.null(data)) {
    return("data")
  }
  if (is_formula(x) == is_formula(data) && !is.null(data)) {
    stop_spofe("`data` goes with a formula, as in spofe(~ a + b, data). Name any other argument.")
  }
  if (is_formula(x)) "data" else "x"
}

# Python never leaves out a column that is among `columns`, so only those asked for go there.
choose_columns <- function(input, columns, exclude) {
  offered <- if (is.null(input$columns)) input$table else input$table[input$columns]
  exclude <- column_names(exclude, if (is.character(exclude)) input$table else offered)
  if (is.numeric(columns) && isTRUE(any(columns < 0))) {
    exclude <- union(exclude, setdiff(names(offered), column_names(columns, offered)))
    columns <- NULL
  }
  if (!is.null(columns)) {
    list(columns = column_names(columns, offered), exclude = exclude)
  } else if (isFALSE(input$has_dot)) {
    list(columns = input$columns, exclude = exclude)
  } else {
    list(columns = NULL, exclude = union(exclude, setdiff(names(input$table), names(offered))))
  }
}

can_travel <- function(column) {
  is_supported(column) || inherits(column, c("POSIXct", "difftime"))
}

# Python looks for clusters among the unused columns too, but only labels and whole numbers can mark
# them. The values of the others need not travel.
table_to_send <- function(table, used) {
  could_label <- function(column) {
    is.factor(column) || (!is.object(column) && is_supported(column) &&
      (!is.double(column) || is_whole(column[!is.na(column)])))
  }
  blank <- !names(table) %in% used & !vapply(table, could_label, logical(1L))
  table[blank] <- list(rep(NA, nrow(table)))
  plain_table(table, "Convert it, or leave it out with `exclude`.", can_travel)
}

# Returns the `missing` that Python gets, and the `class` by which R's napredict() knows the action.
read_na_action <- function(action, missing) {
  if (is.null(action)) {
    return(list(missing = missing, class = "omit"))
  }
  meanings <- c(na.omit = "drop", na.exclude = "drop", na.fail = "raise", na.pass = missing)
  is_action <- function(name) {
    identical(action, name) || identical(action, getExportedValue("stats", name))
  }
  name <- Find(is_action, names(meanings))
  if (is.null(name)) {
    stop_spofe(
      "`na.action` must be na.omit, na.exclude, na.fail or na.pass. To fill gaps use ",
      "missing = \"impute\", so that confirmation does not take filled values for evidence."
    )
  }
  if (!missing %in% c("auto", "raise", meanings[[name]])) {
    stop_spofe(name, " and missing = \"", missing, "\" disagree. Give one of them.")
  }
  list(missing = meanings[[name]], class = if (name == "na.exclude") "exclude" else "omit")
}
