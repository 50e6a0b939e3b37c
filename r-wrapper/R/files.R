#' Exchange fits with Python
#'
#' `spofe_save()` writes the file that `spofe.load` opens in Python and the command line reads, and
#' `spofe_load()` opens one. Within R, prefer [saveRDS()]: spofe's own file cannot hold the original
#' table, the call, an R kernel, or the way a formula computes a column such as `log(a)`.
#'
#' @param fit A [spofe_fit], or the result of [spofe_interactions()].
#' @param path The path of the file.
#' @param rows Whether to write the encoded rows and their components too, if the fit holds them.
#' @param kernel The fit's kernel, given as to [spofe()], if the file cannot rebuild it. Only
#'   projecting new rows needs it.
#' @return `spofe_save()` gives `path`, invisibly, and `spofe_load()` what was saved. Python opens a
#'   file of interactions with `spofe.Interactions.load`.
#' @examplesIf spofe_available()
#' path <- spofe_save(spofe(quakes, seed = 1), tempfile(fileext = ".spofe"))
#' spofe_load(path)
#' @export
spofe_save <- function(fit, path, rows = TRUE) {
  if (inherits(fit, "spofe_interactions")) {
    saved <- check_searched(fit)$saved
    ask_python("save_interactions", saved = saved, path = check_path(path), rows = check_flag(rows))
    return(invisible(path))
  }
  ask_python("save", fit = for_python(fit), path = check_path(path), rows = check_flag(rows))
  if (is_r_function(fit$kernel)) {
    warn_spofe(
      "The file cannot hold an R kernel. To project rows after loading, pass it to spofe_load() ",
      "as `kernel`."
    )
  }
  invisible(path)
}

#' @rdname spofe_save
#' @export
spofe_load <- function(path, kernel = NULL) {
  supplied <- if (!is.null(kernel)) check_component(kernel, "kernel", substitute(kernel))
  values <- ask_python("load", path = check_path(path), kernel = supplied)
  if (!is.null(values$found)) {
    return(new_interactions(values$found))
  }
  new_fit(values$fit, list(kernel = if (is_r_function(kernel)) self_contained(kernel) else kernel))
}

#' Write an HTML report
#'
#' Writes the summary and all plots as one self-contained page. It needs matplotlib in Python.
#'
#' @inheritParams spofe_save
#' @param labels One value for each row, to colour the points by: classes or numbers.
#' @return `path`, invisibly.
#' @examples
#' \dontrun{
#' fit <- spofe(iris, exclude = "Species", seed = 1)
#' browseURL(spofe_report(fit, "iris.html", labels = iris$Species))
#' }
#' @export
spofe_report <- function(fit, path, labels = NULL) {
  if (inherits(fit, "spofe_interactions")) {
    if (!is.null(labels)) {
      stop_spofe("`labels` colours the plots of a fit. Leave it out for interactions.")
    }
    ask_python("interactions_report", saved = check_searched(fit)$saved, path = check_path(path))
    return(invisible(path))
  }
  labels <- as_column(for_fitted_rows(check_fit(fit), labels))
  ask_python("report", fit = for_python(fit), path = check_path(path), labels = labels)
  invisible(path)
}

#' Read a table, finding out how it was saved
#'
#' Reads a table as `spofe.read_table` does in Python. A guess that could be wrong comes with a
#' warning. A file that can be read in two ways gives an error that names the argument to settle it.
#'
#' The content decides the format, not the name: delimited text, Parquet, Feather, Excel,
#' OpenDocument, Stata, SPSS, SAS, R or ARFF. All but text and ARFF need the extra `"files"` of
#' [install_spofe()]. A column whose values all have labels becomes a factor, and declared missing
#' codes become `NA`.
#'
#' @param path The path of a file, which may be packed by gzip, bzip2, xz or zip, or of a folder of
#'   Parquet files.
#' @param sep,decimal,encoding The character between cells, the decimal mark and the text encoding.
#' @param header Whether the table's first row holds names.
#' @param skip_lines The numbers of lines to leave out, from 1.
#' @param row_names Whether the first column holds row names.
#' @param sheet A workbook's sheet, by name or by number from 1.
#' @param na_values More codes for a missing value, such as `c(-999, "refused")`.
#' @param default_na Whether the usual spellings, such as `NA` and `null`, mean missing too.
#' @param columns,exclude The names of the only columns to read, and of columns not to read.
#' @param factors The names of columns to read as factors, even if they look like numbers.
#' @return A data frame. Dates and times become `POSIXct` in UTC.
#' @examplesIf spofe_available()
#' path <- tempfile(fileext = ".csv")
#' write.csv2(mtcars, path)
#' head(spofe_read_table(path, factors = "cyl"))
#' @export
spofe_read_table <- function(path,
                             sep = NULL,
                             decimal = NULL,
                             encoding = NULL,
                             header = NULL,
                             skip_lines = NULL,
                             row_names = NULL,
                             sheet = NULL,
                             na_values = NULL,
                             default_na = TRUE,
                             columns = NULL,
                             exclude = NULL,
                             factors = NULL) {
  options <- list(
    sep = check_string(sep, optional = TRUE),
    decimal = check_string(decimal, optional = TRUE),
    encoding = check_string(encoding, optional = TRUE),
    header = check_flag(header, optional = TRUE),
    skip_lines = check_several(skip_lines),
    row_names = check_flag(row_names, optional = TRUE),
    sheet = if (is.character(sheet)) check_string(sheet) else check_whole(sheet, optional = TRUE),
    na_values = check_several(na_values),
    default_na = check_flag(default_na),
    columns = check_several(columns),
    exclude = check_several(exclude),
    factors = check_several(factors)
  )
  given <- Filter(Negate(is.null), options)
  read <- ask_python("read_table", path = check_path(path), options = given)
  if (anyDuplicated(read$row_names)) {
    warn_spofe("Repeated row names were numbered, as by make.unique().")
  }
  row.names(read$table) <- if (!is.null(read$row_names)) make.unique(read$row_names)
  read$table
}
