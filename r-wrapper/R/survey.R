# What a design of the package survey supplies. It is read as a list, so that package need not load.

is_design <- function(value) {
  inherits(value, c("survey.design", "svyrep.design", "svyimputationList", "multiframe"))
}

design_variables <- function(design, name) {
  obstacle <- if (inherits(design, "svyrep.design")) {
    "has replicate weights"
  } else if (inherits(design, c("twophase", "twophase2", "multiphase", "multiframe"))) {
    "has several phases or frames"
  } else if (inherits(design, "svyimputationList")) {
    "holds several imputations"
  } else if (!is.data.frame(design[["variables"]])) {
    "keeps its variables in a database"
  }
  if (!is.null(obstacle)) {
    stop_spofe(
      "`", name, "` is a survey design that ", obstacle, ", which spofe cannot allow for. Give a ",
      "design that svydesign() made from one data frame, with the sampling units and weights."
    )
  }
  design[["variables"]]
}

# Returns the `weights`, and the primary sampling `units` unless each row is its own. Units are
# numbered within strata, so the same label in two strata is two units.
design_parts <- function(design) {
  number <- function(labels) match(labels[[1L]], unique(labels[[1L]]))
  units <- paste(number(design$strata), number(design$cluster))
  list(weights = 1 / as.vector(design$prob), units = if (anyDuplicated(units)) factor(units))
}

# The columns that only describe the sampling. Strata are often of interest too, and so stay.
design_columns <- function(input) {
  design <- input$source
  table <- input$given
  is_weight <- function(column) {
    ratio <- if (is.numeric(column)) as.vector(column * design$prob)
    isTRUE(ratio[1L] > 0) && isTRUE(all.equal(ratio / ratio[[1L]], rep(1, nrow(table))))
  }
  named <- c(names(design$cluster), colnames(design$allprob), colnames(design$fpc$popsize))
  # A design names its units' expression, such as factor(unit), by its text. That of its weights is
  # only in its call.
  within <- function(text) tryCatch(all.vars(str2lang(text)), error = function(error) NULL)
  named <- c(named, unlist(lapply(setdiff(named, names(table)), within)))
  given <- as.list(design$call)[c("weights", "probs")]
  named <- c(named, unlist(lapply(Filter(function(x) rlang::is_call(x, "~"), given), all.vars)))
  names(table)[names(table) %in% as_utf8(as.character(named)) | vapply(table, is_weight, NA)]
}

# Adds the design's units and weights to the `input` as columns, and names those in `by_row`.
with_design <- function(input, by_row) {
  given <- names(Filter(Negate(is.null), by_row[c("cluster", "weights")]))
  if (length(given) > 0L) {
    stop_spofe(
      "The survey design supplies `", given[[1L]], "`. Leave that argument out, or give the ",
      "design's $variables as the table."
    )
  }
  describe_design(input$source)
  parts <- design_parts(input$source)
  labels <- paste0(c("psu", "weights"), "(", input$name, ")")
  input$table[[labels[[1L]]]] <- parts$units
  input$table[[labels[[2L]]]] <- parts$weights
  by_row$cluster <- if (is.null(parts$units)) FALSE else labels[[1L]]
  by_row$weights <- labels[[2L]]
  # The design says how the rows depend on each other, whatever their order.
  by_row$time <- by_row$time %||% FALSE
  list(table = input$table, by_row = by_row)
}

describe_design <- function(design) {
  ignored <- c(
    "strata" = isTRUE(design$has.strata),
    "finite population correction" = !is.null(design$fpc$popsize),
    "calibration" = !is.null(design$postStrata),
    "joint sampling probabilities" = inherits(design, "pps")
  )
  message(
    "The survey design supplies the weights and the primary sampling units. Its columns of units, ",
    "weights and population sizes are analysed only if you name them.",
    if (any(ignored)) {
      paste0(
        " Standard errors take no gain from its ", listing(names(which(ignored)), quote = ""),
        ", so they tend to be larger than survey's."
      )
    }
  )
}
