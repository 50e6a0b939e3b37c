# The tables that users pass, as data frames, and the choice of their rows and columns.

# Keeps the columns and the row names. Other attributes may hold environments.
as_table <- function(value, name) {
  if (is.matrix(value)) {
    table <- as.data.frame(plain_column(value, name), stringsAsFactors = FALSE)
  } else if (is.data.frame(value)) {
    table <- as.data.frame(value)
  } else {
    stop_spofe("`", name, "` must be a data frame or a matrix, not ", shown(value), ".")
  }
  labels <- as_utf8(rlang::names2(table))
  labels[!nzchar(labels)] <- paste0("V", which(!nzchar(labels)))
  columns <- stats::setNames(lapply(table, identity), make.unique(labels))
  Map(load_methods, columns, labels, required = FALSE)
  new_frame(columns, attr(table, "row.names"))
}

warn_of_repeated_names <- function(value) {
  labels <- colnames(value)
  repeated <- unique(labels[duplicated(labels) & !is.na(labels) & nzchar(labels)])
  if (length(repeated) > 0L) {
    warn_spofe("Repeated column names were numbered, as by make.unique(): ", listing(repeated), ".")
  }
}

# Returns the positions, up to `size`, that an index stands for in R, or NULL if it is none.
positions_of <- function(index, size) {
  is_mask <- is.logical(index) && length(index) == size && !anyNA(index)
  is_inside <- function(positions) all(positions >= 1 & positions <= size)
  if (is_mask || (is_whole(index) && (is_inside(index) || is_inside(-index)))) seq_len(size)[index]
}

# Turns names, positions, negative positions or a mask into names.
column_names <- function(chosen, table, name = deparse1(substitute(chosen))) {
  if (is.null(chosen) || is.character(chosen)) {
    names <- as_utf8(as.character(chosen))
    unknown <- setdiff(names, names(table))
    if (length(unknown) > 0L) {
      stop_spofe("`", name, "` names columns that the table lacks: ", listing(unknown), ".")
    }
    return(names)
  }
  positions <- positions_of(chosen, ncol(table))
  if (is.null(positions)) {
    stop_spofe(
      "`", name, "` must be column names, positions from 1 to ", ncol(table), " or their ",
      "negatives, or TRUE or FALSE for each column, not ", shown(chosen), "."
    )
  }
  names(table)[positions]
}

# `subset` is a quosure. As in subset(), NA leaves a row out.
subset_rows <- function(subset, table) {
  expression <- rlang::quo_get_expr(subset)
  index <- evaluate(expression, table, rlang::quo_get_env(subset), "`subset`")
  if (is.null(index)) {
    return(seq_len(nrow(table)))
  }
  index <- plain_column(index, "subset")
  index <- if (is.character(index)) match(index, row.names(table)) else index
  rows <- positions_of(if (is.logical(index)) index %in% TRUE else index, nrow(table))
  if (is.null(rows)) {
    stop_spofe(
      "`subset` must be TRUE or FALSE for each of the ", nrow(table), " rows, or rows' positions ",
      "or names, not ", shown(index), "."
    )
  }
  rows
}

take_rows <- function(table, rows) {
  if (identical(rows, seq_len(nrow(table)))) table else table[rows, , drop = FALSE]
}

# Takes the columns `sources` from new rows, computing those that a formula `derived`.
new_columns <- function(newdata, sources, derived) {
  table <- as_table(newdata, "newdata")
  derived <- derived[intersect(sources, names(derived))]
  needs <- c(setdiff(sources, names(derived)), unlist(lapply(derived, `[[`, "needs")))
  lacking <- setdiff(needs, names(table))
  if (length(lacking) > 0L) {
    stop_spofe("`newdata` lacks columns that the fit needs: ", listing(lacking), ".")
  }
  table[names(derived)] <- lapply(derived, derive_again, table)
  plain_table(table[sources], "Convert it to the type that it had in the fit.")
}

new_table <- function(fit, newdata, sources = unique(fit$encoding$source)) {
  table <- new_columns(newdata, sources, fit$derived)
  table[] <- Map(as_fitted_type, table, sources, list(fit$encoding))
  table
}

# Returns numbers for a column that was fitted as numbers, and else the text of its levels.
as_fitted_type <- function(column, source, encoding) {
  first <- encoding[match(source, encoding$source), ]
  if (is.na(first$level)) {
    return(as_numbers(column, source))
  }
  text <- as_utf8(if (is.factor(column)) level_names(column)[column] else as.character(column))
  if (first$level == "True" && first$reference == "False") {
    text[text %in% c("TRUE", "true", "1")] <- "True"
    text[text %in% c("FALSE", "false", "0")] <- "False"
  }
  text
}

as_numbers <- function(column, source) {
  spelt <- if (is.character(column)) suppressWarnings(as.double(column))
  if (!all(is.na(spelt))) {
    words <- unique(column[is.na(spelt) & !is.na(column)])
    if (length(words) > 0L) {
      warn_spofe("Column '", source, "' has ", listing(words), ", taken as missing.")
    }
    return(spelt)
  }
  if (!is.numeric(column) && !is.logical(column) && !all(is.na(column))) {
    stop_spofe(
      "Column '", source, "' held numbers in the fit, but is of class ", class(column)[[1L]],
      " in `newdata`. Convert it to numbers."
    )
  }
  as.double(column)
}
