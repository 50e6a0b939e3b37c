# Values to and from the nested lists of bytes that inst/python/spofe_r/_wire.py reads and writes.

is_python_object <- function(value) {
  inherits(value, "python.builtin.object")
}

# Marks a vector that is to stay one whatever its length, and keep its type.
as_column <- function(values) {
  if (!is.null(values)) structure(list(values), class = "spofe_column")
}

pack <- function(value) {
  if (is.null(value)) {
    list(kind = "null")
  } else if (is.function(value) || is_python_object(value) || is.raw(value)) {
    list(kind = "object", value = value)
  } else if (inherits(value, "spofe_column")) {
    pack_vector(value[[1L]])
  } else if (is.data.frame(value)) {
    list(
      kind = "frame",
      names = write_texts(names(value)),
      items = unname(lapply(value, pack_vector)),
      index = pack_vector(attr(value, "row.names"))
    )
  } else if (is.list(value)) {
    pack_list(value)
  } else if (is.matrix(value)) {
    list(kind = "matrix", dim = write_numbers(dim(value)), data = write_numbers(value))
  } else {
    stopifnot(length(value) == 1L)
    # R writes 3 for the integer that Python wants, and an integer serves where a float would.
    list(kind = "scalar", values = pack_vector(value, if (is_whole(value)) "integer"))
  }
}

pack_list <- function(value) {
  items <- lapply(unname(value), pack)
  if (is.null(names(value))) {
    list(kind = "list", items = items)
  } else {
    list(kind = "dict", names = write_texts(names(value)), items = items)
  }
}

pack_vector <- function(values, kind = NULL) {
  if (is.factor(values)) {
    list(
      kind = "factor", data = write_numbers(values), levels = write_texts(level_names(values)),
      ordered = is.ordered(values)
    )
  } else if (inherits(values, "POSIXct")) {
    list(kind = "time", data = write_numbers(values))
  } else if (inherits(values, "difftime")) {
    list(kind = "seconds", data = write_numbers(values))
  } else if (is.character(values)) {
    list(kind = "character", data = write_texts(values), missing = write_numbers(is.na(values)))
  } else {
    list(kind = if (is.null(kind)) typeof(values) else kind, data = write_numbers(values))
  }
}

# addNA() makes a level of NA, which then needs a name.
level_names <- function(values) {
  replace(levels(values), is.na(levels(values)), "<NA>")
}

write_numbers <- function(values) {
  writeBin(as.double(values), raw())
}

write_texts <- function(values) {
  writeBin(as_utf8(as.vector(values, "character")), raw(), useBytes = TRUE)
}

# In the C locale, enc2utf8() would spell out the bytes of text that is UTF-8 already.
as_utf8 <- function(text) {
  is_unmarked_utf8 <- Encoding(text) == "unknown" & validUTF8(text)
  Encoding(text[is_unmarked_utf8]) <- "UTF-8"
  enc2utf8(text)
}

unpack <- function(packed) {
  switch(packed$kind,
    null = NULL,
    raw = packed$data,
    matrix = matrix(
      read_numbers(packed$data),
      nrow = read_numbers(packed$dim)[[1L]],
      ncol = read_numbers(packed$dim)[[2L]],
      dimnames = if (!is.null(packed$rows)) list(read_texts(packed$rows), read_texts(packed$names))
    ),
    frame = list2DF(with_names(lapply(packed$items, unpack), packed)),
    list = with_names(lapply(packed$items, unpack), packed),
    with_names(unpack_vector(packed), packed)
  )
}

unpack_vector <- function(packed) {
  if (packed$kind == "character") {
    return(replace(read_texts(packed$data), read_numbers(packed$missing) == 1, NA))
  }
  numbers <- read_numbers(packed$data)
  switch(packed$kind,
    factor = structure(as.integer(numbers), levels = read_texts(packed$levels), class = "factor"),
    time = .POSIXct(numbers, tz = "UTC"),
    as.vector(numbers, packed$kind)
  )
}

with_names <- function(value, packed) {
  if (is.null(packed$names)) value else stats::setNames(value, read_texts(packed$names))
}

read_numbers <- function(bytes) {
  numbers <- readBin(bytes, "double", length(bytes) / 8L)
  replace(numbers, is.nan(numbers), NA)
}

read_texts <- function(bytes) {
  texts <- readBin(bytes, "character", sum(bytes == as.raw(0L)))
  Encoding(texts) <- "UTF-8"
  texts
}
