# What glm() is told about a response: its family, an offset() and cbind(successes, failures).

# R's families that Python knows by another name. Its own allow for overdispersion.
family_names <- c(Gamma = "gamma", quasipoisson = "poisson", quasibinomial = "binomial")

# Returns a list of a name and perhaps a link, or NULL.
check_family <- function(family) {
  if (is_r_function(family)) {
    family <- tryCatch(family(), error = function(error) family)
  }
  if (inherits(family, "family")) {
    family <- list(name = family$family, link = family$link)
  }
  if (is.null(family)) {
    return(NULL)
  }
  family <- check_named_options(family, "family")
  if (family$name %in% names(family_names)) {
    family$name <- family_names[[family$name]]
  }
  family
}

# An effect's family as glm() takes it: a name, or an object if its link is not R's default.
family_for_glm <- function(effect) {
  name <- if (effect$family == "gamma") "Gamma" else effect$family
  if (name == "multinomial") {
    return(name)
  }
  make <- getExportedValue("stats", name)
  if (make()$link == effect$link) name else do.call(make, list(effect$link))
}

# Takes the sizes out of a two-sided formula. Returns the rest of the `formula`, and one-sided
# formulas for any `offset` and `trials`.
split_sizes <- function(formula) {
  right <- split_terms(formula[[3L]], is_offset)
  formula[[3L]] <- right$rest %||% 1
  sizes <- list(offset = exposure_of(lapply(right$taken, `[[`, 2L)))
  if (rlang::is_call(formula[[2L]], "cbind")) {
    sizes$trials <- trials_of(formula[[2L]])
    formula[[2L]] <- formula[[2L]][[2L]]
  }
  predictors <- labels(stats::terms(formula, allowDotAsName = TRUE))
  as_formula <- function(term) {
    # A column that is a predictor too stays one, as its copy is what leaves the analysis.
    is_kept <- deparse1(term, backtick = TRUE) %in% predictors
    rlang::new_formula(NULL, if (is_kept) call("I", term) else term, environment(formula))
  }
  c(list(formula = formula), lapply(lapply(Filter(Negate(is.null), sizes), protected), as_formula))
}

is_offset <- function(term) {
  rlang::is_call(term, "offset", n = 1L, ns = c("", "stats"))
}

# An offset is the logarithm of an exposure, and several add up.
exposure_of <- function(offsets) {
  undone <- function(term) {
    if (rlang::is_call(term, "log", n = 1L)) term[[2L]] else call("exp", term)
  }
  Reduce(function(a, b) call("*", a, b), lapply(offsets, undone))
}

trials_of <- function(response) {
  if (length(response) != 3L) {
    stop_spofe(
      "A response of cbind() must hold the successes and the failures, not ", deparse1(response),
      ". Give several outcomes by their names."
    )
  }
  failures <- response[[3L]]
  is_rest <- rlang::is_call(failures, "-", n = 2L) && identical(failures[[3L]], response[[2L]])
  if (is_rest) failures[[2L]] else call("+", response[[2L]], failures)
}

# Keeps a formula from reading arithmetic as its own operators.
protected <- function(term) {
  if (rlang::is_call(term, c("+", "-", "*", "/", "^", "(", "%in%"))) call("I", term) else term
}

# The argument `name`, or else what the formula gave for it.
one_size <- function(given, asked, name) {
  if (!is.null(given) && !is.null(asked[[name]])) {
    stop_spofe("The formula gives `", name, "` already. Leave that argument out.")
  }
  given %||% asked[[name]]
}
