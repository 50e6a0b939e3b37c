# Checks of single arguments. They settle R's types; Python has the last word on the values.

is_whole <- function(value) {
  is.numeric(value) && all(is.finite(value) & value == round(value) & abs(value) <= 2^53)
}

# With `optional`, NULL passes too.
check_value <- function(value, name, is_valid, wanted, optional = FALSE) {
  if (optional && is.null(value)) {
    return(NULL)
  }
  value <- plain_column(value, name)
  if (!is.atomic(value) || length(value) != 1L || is.na(value) || !is_valid(value)) {
    stop_spofe("`", name, "` must be ", wanted, ", not ", shown(value), ".")
  }
  as.vector(value)
}

check_whole <- function(value, least = 1, ..., name = deparse1(substitute(value))) {
  is_valid <- function(value) is_whole(value) && value >= least
  check_value(value, name, is_valid, paste("a whole number of at least", least), ...)
}

check_number <- function(value, ..., name = deparse1(substitute(value))) {
  check_value(value, name, is.numeric, "a number", ...)
}

check_flag <- function(value, ..., name = deparse1(substitute(value))) {
  check_value(value, name, is.logical, "TRUE or FALSE", ...)
}

check_string <- function(value, ..., name = deparse1(substitute(value))) {
  check_value(value, name, is.character, "a string", ...)
}

check_choice <- function(value, choices, name = deparse1(substitute(value))) {
  is_valid <- function(value) is.character(value) && value %in% choices
  check_value(value, name, is_valid, paste("one of", listing(choices, Inf)))
}

# Python runs in R's working directory, but does not know what R means by a tilde.
check_path <- function(value, name = deparse1(substitute(value))) {
  path.expand(check_string(value, name = name))
}

check_vector <- function(value, name = deparse1(substitute(value))) {
  values <- plain_column(value, name)
  if (!is.null(values) && !is_supported(values)) {
    stop_spofe(
      "`", name, "` must be a vector of numbers, logicals or text, or a factor, not ",
      shown(value), "."
    )
  }
  values
}

check_standardize <- function(value) {
  is_valid <- function(value) is.logical(value) || identical(value, "rank")
  check_value(value, "standardize", is_valid, "TRUE, FALSE or \"rank\"")
}

# For methods, which must accept `...` and would otherwise ignore a misspelt argument.
check_no_dots <- function(...) {
  if (...length() > 0L) {
    names <- Filter(nzchar, names(list(...)))
    stop_spofe("Unused argument", if (length(names) > 0L) paste0(" ", listing(names)), ".")
  }
}

# With no seed, R's own stream gives one, so that set.seed() repeats the run.
resolve_seed <- function(seed) {
  if (is.null(seed)) sample.int(.Machine$integer.max, 1L) else check_whole(seed, least = 0)
}

# Accepts a name, a list of a name and options, or an object made in Python.
check_named_options <- function(value, name) {
  if (is_python_object(value)) {
    return(value)
  }
  options <- if (rlang::is_string(value)) list(value) else value
  if (!rlang::is_bare_list(options) || length(options) == 0L) {
    stop_spofe(
      "`", name, "` must be a name, or a list of a name and its options, not ", shown(value), "."
    )
  }
  keys <- rlang::names2(options)
  keys[[1L]] <- if (nzchar(keys[[1L]])) keys[[1L]] else "name"
  names(options) <- keys
  if (!all(nzchar(keys)) || anyDuplicated(keys) || !rlang::is_string(options[["name"]])) {
    stop_spofe(
      "The list for `", name, "` must start with a name and go on with named options, ",
      "as in list(\"rbf\", gamma = 0.1)."
    )
  }
  Map(check_option, options, keys)
}

check_option <- function(value, name) {
  if (rlang::is_bare_list(value)) {
    lapply(value, check_option, name)
  } else if (is.null(value) || is_python_object(value) || (is.matrix(value) && is.numeric(value))) {
    value
  } else {
    check_vector_option(value, name)
  }
}

check_vector_option <- function(value, name) {
  values <- plain_column(value, name)
  if (!is_supported(values) || anyNA(values)) {
    stop_spofe(
      "The option `", name, "` must hold numbers, logicals or text, with no NA, not ",
      shown(value), "."
    )
  }
  items <- as.list(unname(as.vector(values)))
  if (name == "groups" && !is.null(names(value))) {
    return(by_term_name(items, names(value)))
  }
  if (length(items) == 1L && !inherits(value, "AsIs")) items[[1L]] else items
}

by_term_name <- function(labels, terms) {
  if (!all(nzchar(terms)) || anyDuplicated(terms)) {
    stop_spofe("`groups` must have no names, or a different term's name for each label.")
  }
  stats::setNames(labels, terms)
}

# For an argument that Python takes as a list, however many values it has.
check_several <- function(value, name = deparse1(substitute(value))) {
  if (!is.null(value)) check_option(unname(as.list(plain_column(value, name))), name)
}

is_r_function <- function(value) {
  is.function(value) && !is_python_object(value)
}

# Checks what was given for kernel, knockoffs, statistic or calibrator.
check_component <- function(value, role, expression) {
  if (is_r_function(value)) {
    return(component_callback(value, role, expression))
  }
  component <- check_named_options(value, role)
  if (!is_python_object(component) && component[["name"]] == "r_knockoff") {
    stop_spofe(
      "The plugin \"r_knockoff\" starts R from Python, which is not safe from inside R. ",
      "Pass the R function itself, as in knockoffs = knockoff::create.second_order."
    )
  }
  component
}
