# From the arguments that describe a table to the table and the options that Python gets.

# `subset` is a quosure. `by_row` holds `cluster`, `time` and `screen_target`, if they apply.
# Returns the table as `given`, the `rows` taken from it, the columns `derived` by a formula, and
# the arguments of Python's `model`.
read_input <- function(x, data, columns, exclude, subset, by_row = list()) {
  input <- read_source(x, data)
  rows <- subset_rows(subset, input$table)
  choice <- choose_columns(input, columns, exclude)
  is_open <- vapply(by_row, is.null, logical(1L))
  if (isTRUE(is_open["cluster"])) {
    by_row["cluster"] <- list(own_clusters(input, choice$columns))
  }
  if (isTRUE(is_open["time"]) && inherits(input$source, c("ts", "zoo"))) {
    by_row$time <- paste0("time(", input$name, ")")
    input$table[[by_row$time]] <- stats::time(input$source)
  }
  for (name in names(by_row)) {
    placed <- place_by_row(by_row[[name]], name, input$table)
    input$table[names(placed$computed)] <- placed$computed
    choice$exclude <- union(choice$exclude, setdiff(placed$needs, choice$columns))
    by_row[name] <- list(as_column(placed$values[rows]) %||% placed$given)
  }
  labels <- unlist(Filter(is.character, by_row))
  warn_of_lost_columns(by_row, choice$columns)

  table <- input$table
  used <- setdiff(if (is.null(choice$columns)) names(table) else choice$columns, choice$exclude)
  weights <- case_weights(table[union(used, labels)], c(choice$columns, labels))
  if (is.character(by_row$cluster)) {
    table[[by_row$cluster]] <- plain_labels(table[[by_row$cluster]], by_row$cluster)
  }
  table <- table_to_send(table, union(setdiff(used, weights), labels))
  model <- list(
    data = take_rows(table, rows),
    columns = if (!is.null(choice$columns)) as.list(choice$columns),
    exclude = as.list(c(choice$exclude, weights))
  )
  list(given = input$given, rows = rows, derived = input$derived, model = c(model, by_row))
}

# Returns the `source` object and the `name` of its argument, the table as `given`, the `table` with
# the columns that a formula `derived`, and a formula's `columns`.
read_source <- function(x, data) {
  if (is_formula(x) == is_formula(data) && !is.null(data)) {
    stop_spofe("`data` goes with a formula, as in spofe(~ a + b, data). Name any other argument.")
  }
  formula <- Find(is_formula, list(x, data))
  name <- if (is_formula(x)) "data" else "x"
  source <- if (is_formula(x)) data else x
  given <- if (!is.null(source) || is.null(formula)) as_table(source, name)
  warn_of_repeated_names(source)
  read <- if (is.null(formula)) {
    list(given = given, table = given, derived = list())
  } else {
    c(read_formula(formula, given), has_dot = has_dot(formula))
  }
  c(read, list(source = source, name = name))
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
  if (rlang::is_string(value)) {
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
    computed = stats::setNames(list(column), label),
    needs = intersect(as_utf8(all.vars(term)), names(table))
  )
}

warn_of_lost_columns <- function(by_row, asked) {
  for (name in c("cluster", "time")) {
    if (is.character(by_row[[name]]) && by_row[[name]] %in% asked) {
      warn_spofe(
        "'", by_row[[name]], "' is the `", name, "`, so it stays out of the analysis. To analyse ",
        "it too, give its values as `", name, "`, not its name."
      )
    }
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
    warn_spofe("Left out as case weights: ", listing(weights), ". spofe weights all rows equally.")
  }
  weights
}

can_travel <- function(column) {
  is_supported(column) || inherits(column, "POSIXct")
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
