# From what the user passes as a table to a plain data frame that Python can take.

is_supported <- function(column) {
  is_type <- is.numeric(column) || is.logical(column) || is.character(column) || is.factor(column)
  is_type && length(column) == NROW(column)
}

as_table <- function(value, name) {
  if (is.matrix(value)) {
    table <- as.data.frame(unclass(value), stringsAsFactors = FALSE)
  } else if (is.data.frame(value)) {
    table <- as.data.frame(value)
  } else {
    stop_spofe("`", name, "` must be a data frame or a matrix, not ", shown(value), ".")
  }
  labels <- as_utf8(rlang::names2(table))
  labels[!nzchar(labels)] <- paste0("V", which(!nzchar(labels)))
  stats::setNames(table, make.unique(labels))
}

warn_of_repeated_names <- function(value) {
  labels <- colnames(value)
  repeated <- unique(labels[duplicated(labels) & !is.na(labels) & nzchar(labels)])
  if (length(repeated) > 0L) {
    warn_spofe("Repeated column names were numbered, as by make.unique(): ", listing(repeated), ".")
  }
}

check_types <- function(table, remedy) {
  wrong <- names(table)[!vapply(table, is_supported, logical(1L))]
  if (length(wrong) > 0L) {
    classes <- vapply(table[wrong], function(column) rev(class(column))[[1L]], character(1L))
    stop_spofe(
      "A column must hold numbers, logicals or text, or be a factor, unlike ", listing(wrong),
      " (", paste(unique(classes), collapse = ", "), "). ", remedy
    )
  }
  table
}

# Turns names or positions into names.
column_names <- function(chosen, table, name = deparse1(substitute(chosen))) {
  if (is.character(chosen)) {
    unknown <- setdiff(as_utf8(chosen), names(table))
    if (length(unknown) > 0L) {
      stop_spofe("`", name, "` names columns that the table lacks: ", listing(unknown), ".")
    }
    as_utf8(chosen)
  } else if (is.null(chosen) || (is_whole(chosen) && all(chosen %in% seq_along(table)))) {
    names(table)[chosen]
  } else {
    stop_spofe(
      "`", name, "` must be column names, or positions from 1 to ", ncol(table), ", not ",
      shown(chosen), "."
    )
  }
}

# Returns the formula's columns as `table`. Those that are computed, such as log(a), also get an
# entry in `derived`, from which new_table() computes them for new rows.
formula_table <- function(formula, data) {
  if (length(formula) != 2L) {
    stop_spofe("The formula must be one-sided, such as ~ a + b: spofe has no response.")
  }
  terms <- stats::terms(formula, data = data)
  if (any(attr(terms, "order") > 1L) || !is.null(attr(terms, "offset"))) {
    stop_spofe("Join the columns in the formula with + alone. `degree` sets their products.")
  }
  if (length(labels(terms)) == 0L) {
    stop_spofe("The formula names no columns.")
  }
  variables <- as.list(attr(terms, "variables"))[-1L][rowSums(attr(terms, "factors")) > 0L]
  names(variables) <- as_utf8(vapply(variables, deparse1, character(1L)))
  is_plain <- vapply(variables, is.name, logical(1L))
  column_names(names(variables)[is_plain], data, name = "x")

  table <- data[names(variables)[is_plain]]
  derived <- list()
  for (name in names(variables)[!is_plain]) {
    call <- variables[[name]]
    table[[name]] <- derive(call, data, environment(formula))
    derived[[name]] <- list(
      # Keeps what scale() and its kind learnt from these rows.
      call = stats::makepredictcall(table[[name]], call),
      needs = intersect(as_utf8(all.vars(call)), names(data)),
      environment = environment(formula)
    )
  }
  list(table = table[names(variables)], derived = derived)
}

derive <- function(call, data, environment) {
  column <- tryCatch(eval(call, data, environment), error = function(error) {
    stop_spofe("Cannot compute ", deparse1(call), ": ", conditionMessage(error), parent = error)
  })
  if (NROW(column) != nrow(data)) {
    stop_spofe(deparse1(call), " must give one value for each of the ", nrow(data), " rows.")
  }
  column
}

# Takes the columns `sources` of a fit from new rows.
new_table <- function(fit, newdata, sources = unique(fit$encoding$source)) {
  table <- as_table(newdata, "newdata")
  derived <- fit$derived[intersect(sources, names(fit$derived))]
  needs <- c(setdiff(sources, names(derived)), unlist(lapply(derived, `[[`, "needs")))
  lacking <- setdiff(needs, names(table))
  if (length(lacking) > 0L) {
    stop_spofe("`newdata` lacks columns that the fit needs: ", listing(lacking), ".")
  }
  for (name in names(derived)) {
    table[[name]] <- derive(derived[[name]]$call, table, derived[[name]]$environment)
  }
  table <- check_types(table[sources], "Convert it to the type that it had in the fit.")
  table[] <- Map(as_fitted_type, table, sources, list(fit$encoding))
  table
}

# Returns numbers for a column that was fitted as numbers, and else the text of its levels.
as_fitted_type <- function(column, source, encoding) {
  first <- encoding[match(source, encoding$source), ]
  if (is.na(first$level)) {
    if (!is.numeric(column) && !is.logical(column) && !all(is.na(column))) {
      stop_spofe(
        "Column '", source, "' held numbers in the fit, but is of class ", class(column)[[1L]],
        " in `newdata`. Convert it to numbers."
      )
    }
    return(as.double(column))
  }
  text <- as_utf8(if (is.factor(column)) level_names(column)[column] else as.character(column))
  if (first$level == "True" && first$reference == "False") {
    text[text %in% c("TRUE", "true", "1")] <- "True"
    text[text %in% c("FALSE", "false", "0")] <- "False"
  }
  text
}
