# From a column of any class to plain numbers, logicals, text, a factor or times.

# Classes whose stored numbers mislead without their package's methods, as after readRDS().
class_packages <- c(
  integer64 = "bit64", haven_labelled_spss = "haven", declared = "declared", bit = "bit",
  zoo = "zoo", xts = "xts", yearmon = "zoo", yearqtr = "zoo"
)

# Without `required`, a package that is not installed is passed over.
load_methods <- function(value, name, required = TRUE) {
  for (class in intersect(oldClass(value), names(class_packages))) {
    package <- class_packages[[class]]
    if (!requireNamespace(package, quietly = TRUE) && required) {
      stop_spofe("'", name, "' is of class ", class, ". Install the package ", package, ".")
    }
  }
}

is_case_weights <- function(column) {
  inherits(column, "hardhat_case_weights")
}

is_time <- function(column) {
  inherits(column, c("Date", "POSIXt", "yearmon", "yearqtr"))
}

is_supported <- function(column) {
  is_type <- is.numeric(column) || is.logical(column) || is.character(column) || is.factor(column)
  is_type && length(column) == NROW(column)
}

# What is missing is for the class's own is.na() to say. Numbers keep their dimensions.
plain_column <- function(column, name) {
  if (!is.object(column) || is.data.frame(column)) {
    return(column)
  }
  load_methods(column, name)
  values <- if (inherits(column, "difftime")) {
    .difftime(as.double(column, units = "secs"), "secs")
  } else if (is_time(column)) {
    .POSIXct(seconds(column), "UTC")
  } else if (is.factor(column)) {
    column
  } else if (is.numeric(column)) {
    numbers <- as.vector(as.double(column), if (is.integer(unclass(column))) "integer" else "any")
    structure(numbers, dim = dim(column), dimnames = dimnames(column))
  } else if (is.character(column) || is.logical(column)) {
    as_type <- if (is.logical(column)) as.logical else as.character
    structure(as_type(column), dim = dim(column), dimnames = dimnames(column))
  } else {
    return(column)
  }
  without_codes(values, column)
}

without_codes <- function(values, column = values) {
  is_code <- as.vector(is.na(column)) & !is.na(as.vector(unclass(values)))
  if (any(is_code)) replace(values, is_code, NA) else values
}

# Since the start of 1970. Months and quarters stay evenly spaced.
seconds <- function(times) {
  if (inherits(times, c("yearmon", "yearqtr"))) {
    return((as.double(times) - 1970) * 365.25 * 86400)
  }
  as.double(times) * if (inherits(times, "Date")) 86400 else 1
}

# Doubles would merge labels of more than 15 digits.
plain_labels <- function(column, name) {
  load_methods(column, name)
  plain_column(if (inherits(column, "integer64")) as.character(column) else column, name)
}

# For a formula to compute with: a column keeps its class, but no code for a missing value, and
# none of integer64's truncating arithmetic.
computable_column <- function(column, name) {
  load_methods(column, name)
  if (inherits(column, "integer64")) {
    plain_column(column, name)
  } else if (is.object(column) && is.atomic(column)) {
    without_codes(column)
  } else {
    column
  }
}

# Makes every column plain, and refuses at once all that are not `is_usable`.
plain_table <- function(table, remedy, is_usable = is_supported) {
  plain <- Map(plain_column, table, names(table))
  wrong <- names(table)[!vapply(plain, is_usable, logical(1L))]
  if (length(wrong) > 0L) {
    classes <- vapply(table[wrong], function(column) rev(class(column))[[1L]], character(1L))
    stop_spofe(
      "A column must hold numbers, logicals or text, or be a factor, unlike ", listing(wrong),
      " (", paste(unique(classes), collapse = ", "), "). ", remedy
    )
  }
  new_frame(plain, attr(table, "row.names"))
}

new_frame <- function(columns, row_names) {
  structure(columns, names = rlang::names2(columns), row.names = row_names, class = "data.frame")
}
