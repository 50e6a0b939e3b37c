stop_spofe <- function(..., class = NULL, parent = NULL) {
  stop(errorCondition(paste0(...), parent = parent, class = c(class, "spofe_error")))
}

warn_spofe <- function(...) {
  warning(warningCondition(paste0(...), class = "spofe_warning"))
}

# Quotes names for a message, counting those past the first few.
listing <- function(names, most = 8L, quote = "'", separator = ", ") {
  first <- paste0(quote, utils::head(names, most), quote, collapse = separator)
  if (length(names) > most) paste(first, "and", length(names) - most, "more") else first
}

counted <- function(count, noun) {
  digits <- format(count, big.mark = ",", decimal.mark = ".", scientific = FALSE)
  paste0(digits, " ", noun, if (count != 1L) "s")
}

# Shows a wrong value in a message.
shown <- function(value) {
  if (is.null(value) || (is.vector(value) && is.atomic(value) && length(value) <= 3L)) {
    deparse1(value)
  } else {
    paste0("an object of class ", class(value)[[1L]], " and length ", length(value))
  }
}
