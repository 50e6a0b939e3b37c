# The R side of the plugin. Python calls each function through `guarded`.

# Run `action` under a seed, and return its value, its warnings and its error. The session's own
# random stream and warning level are put back afterwards.
guarded <- function(action, arguments, seed) {
  stream <- globalenv()$.Random.seed
  kinds <- RNGkind()
  level <- options(warn = 0)
  on.exit({
    options(level)
    suppressWarnings(do.call(RNGkind, as.list(kinds)))
    if (is.null(stream)) {
      rm(".Random.seed", envir = globalenv())
    } else {
      assign(".Random.seed", stream, envir = globalenv())
    }
  })
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")

  warned <- failed <- character()
  value <- tryCatch(
    withCallingHandlers(do.call(action, arguments), warning = function(condition) {
      # A negative level means that the function expects this warning and deals with it.
      if (getOption("warn") >= 0) warned <<- union(warned, one_line(condition))
      tryInvokeRestart("muffleWarning")
    }),
    error = function(condition) {
      failed <<- one_line(condition)
      NULL
    }
  )
  list(value, warned, failed)
}

one_line <- function(condition) {
  enc2utf8(trimws(gsub("\\s+", " ", paste(conditionMessage(condition), collapse = " "))))
}

# Evaluate `code`, saying in any error what was running and what may help.
blaming <- function(what, code, remedy = "") {
  tryCatch(code, error = function(condition) {
    stop(what, " failed in R: ", sub("\\.$", "", one_line(condition)), ". ", remedy)
  })
}

need_package <- function(package) {
  if (!nzchar(system.file(package = package))) {
    stop(
      "The R package '", package, "' is not installed. Run install.packages(\"", package,
      "\") in R, or add its library to R_LIBS. R looked in: ", toString(.libPaths()), "."
    )
  }
  blaming(paste0("Loading '", package, "'"), loadNamespace(package), "Reinstall it.")
}

# Find "package::name", or a name in the file `path`, the global environment or the search path.
find_function <- function(name, path) {
  home <- new.env(parent = globalenv())
  if (!is.null(path)) {
    blaming(paste0("Reading '", path, "'"), source(path, local = home, encoding = "UTF-8"))
  }
  parts <- strsplit(name, "::", fixed = TRUE)[[1]]
  found <- if (length(parts) == 2) {
    package <- need_package(parts[1])
    if (parts[2] %in% getNamespaceExports(package)) getExportedValue(package, parts[2])
  } else {
    get0(name, home, mode = "function")
  }
  if (!is.function(found)) {
    stop(
      "R has no function '", name, "'. Name an exported one as \"package::name\", or give the ",
      "file that defines it as source=."
    )
  }
  found
}

# Return a shrunk estimate of the correlations of `x`, and the weight of the identity in it.
shrink <- function(x) {
  need_package("knockoff")
  estimate <- corpcor::cor.shrink(x, verbose = FALSE)
  list(matrix(as.double(estimate), ncol(x)), as.double(attr(estimate, "lambda")))
}

solve_s <- function(correlation, method) {
  solver <- paste0("knockoff::create.solve_", method)
  solve <- find_function(solver, NULL)
  as.double(blaming(solver, solve(correlation), "Try another method."))
}

# Call a generator on `x`, and return its knockoffs as a matrix of doubles on the scale of `x`.
draw <- function(generator, name, x, arguments, remedy) {
  # Passing `x` by name keeps its numbers out of the calls that R records.
  result <- blaming(name, do.call(generator, c(alist(x), arguments)), remedy)
  rescaled <- NULL
  if (is.list(result) && !is.null(result[["Xk"]])) {
    rescaled <- result[["X"]]
    result <- result[["Xk"]]
  }
  result <- checked_matrix(result, x, name)
  if (identical(dim(rescaled), dim(x))) {
    # The function moved or rescaled its input, and the knockoffs belong to that version.
    ratio <- apply(x, 2, stats::sd) / apply(rescaled, 2, stats::sd)
    result <- t((t(result) - colMeans(rescaled)) * ratio + colMeans(x))
  }
  matrix(as.double(result), nrow(x))
}

checked_matrix <- function(result, x, name) {
  if (length(dim(result)) == 2) result <- as.matrix(result)
  if (is.numeric(result) && is.null(dim(result)) && ncol(x) == 1) result <- matrix(result)
  if (!is.numeric(result) || !is.matrix(result)) {
    stop(
      name, " must return a numeric matrix, or a list with one as Xk, not ",
      class(result)[1], " of type ", typeof(result), "."
    )
  }
  if (!identical(dim(result), dim(x))) {
    stop(
      name, " returned a ", nrow(result), " x ", ncol(result), " matrix for ", nrow(x), " x ",
      ncol(x), " terms. It must return one knockoff for each row and term."
    )
  }
  result
}
