# R functions that Python calls. inst/python/spofe_r/_callbacks.py is the other half.

# Wraps `fun` so that no condition unwinds through Python; ask_python() raises them afterwards.
# The wrapper answers NULL to stop the request.
callback <- function(fun, argument) {
  force(fun)
  hold <- function(condition) {
    session$held <- unique(c(session$held, list(condition)))
    NULL
  }
  hold_and_go_on <- function(condition) {
    hold(condition)
    rlang::cnd_muffle(condition)
  }
  hold_error <- function(error) {
    message <- paste0("The R function for `", argument, "` failed: ", conditionMessage(error))
    hold(errorCondition(message, parent = error, class = c("spofe_callback_error", "spofe_error")))
  }
  function(arguments) {
    tryCatch(
      withCallingHandlers(
        pack(do.call(fun, lapply(arguments, unpack))),
        warning = hold_and_go_on,
        message = hold_and_go_on
      ),
      error = hold_error,
      interrupt = hold
    )
  }
}

release <- function(condition) {
  if (inherits(condition, "interrupt")) {
    rlang::interrupt()
  } else if (inherits(condition, "error")) {
    stop(condition)
  } else if (inherits(condition, "warning")) {
    warning(condition)
  } else {
    message(condition)
  }
}

progress_callback <- function(progress) {
  if (!is.function(progress)) {
    return(check_flag(progress, optional = TRUE))
  }
  report <- function(stage, done, total) {
    # A message about progress is of no use if it is held until the end.
    withCallingHandlers(progress(stage, done, total), message = function(condition) {
      cat(conditionMessage(condition), file = stderr())
      rlang::cnd_muffle(condition)
    })
    NULL
  }
  list(label = "progress", callback = callback(report, "progress"))
}

# `expression` is what the user wrote, and gives the component its name in the results.
component_callback <- function(fun, role, expression = NULL) {
  force(fun)
  adapted <- switch(role,
    kernel = function(x, y) returned_numbers(fun(x, y), c(nrow(x), nrow(y))),
    knockoffs = function(terms, seed) with_fixed_seed(seed, draw_knockoffs(fun, terms)),
    statistic = function(terms, knockoffs, signals, seed) {
      score <- function(j) returned_numbers(fun(terms, knockoffs, signals[, j]), ncol(terms))
      with_fixed_seed(seed, do.call(cbind, lapply(seq_len(ncol(signals)), score)))
    },
    calibrator = function(scores) as_column(returned_numbers(fun(scores), length(scores)))
  )
  is_named <- is.name(expression) || rlang::is_call(expression, c("::", ":::"))
  # The brackets keep the name apart from those of built-in components.
  label <- paste0(if (is_named) deparse1(expression) else "function", "()")
  list(label = label, callback = callback(adapted, role))
}

# Leaves the user's stream as it was, and is not swayed by RNGkind().
with_fixed_seed <- function(seed, code) {
  withr::with_seed(seed, code, "Mersenne-Twister", "Inversion", "Rejection")
}

returned_numbers <- function(value, shape) {
  if (isS4(value)) {
    value <- as.matrix(value)
  }
  actual <- if (length(shape) == 1L || is.null(dim(value))) length(value) else dim(value)
  if (!is.numeric(value) || !identical(actual, shape)) {
    stop_spofe(
      "it must return ", paste(shape, collapse = " x "), " numbers, but returned ",
      paste(actual, collapse = " x "), " of class ", class(value)[[1L]], "."
    )
  }
  if (length(shape) == 1L) as.double(value) else value
}

draw_knockoffs <- function(fun, terms) {
  drawn <- fun(terms)
  if (is.list(drawn) && all(c("X", "Xk") %in% names(drawn))) {
    return(draw_fixed_knockoffs(fun, terms))
  }
  returned_numbers(drawn, dim(terms))
}

# A fixed-X construction matches uncentred cross-products and may rescale the columns, whereas
# spofe works with correlations. So it gets the terms in the n - 1 dimensions orthogonal to the
# constant, and its answer is mapped back to their means and scales.
draw_fixed_knockoffs <- function(fun, terms) {
  constant <- qr(matrix(1, nrow(terms)))
  rotated <- qr.qty(constant, terms)
  centred <- rotated[-1L, , drop = FALSE]
  drawn <- fun(centred)
  rescaled <- returned_numbers(drawn[["X"]], dim(centred))
  factors <- sqrt(colSums(centred^2) / colSums(rescaled^2))
  rotated[-1L, ] <- sweep(returned_numbers(drawn[["Xk"]], dim(centred)), 2L, factors, "*")
  qr.qy(constant, rotated)
}
