# Rscript smooth_peers.R RECIPE FROM TO runs a recipe of mgcv on each table in the folder FROM, whose
# outcome is y, and writes its answer under the same name in the folder TO.
suppressMessages(library(mgcv))

family_of <- function(table) if (all(table$y %in% 0:1)) binomial() else gaussian()

main_effects <- function(table) {
  names <- setdiff(names(table), "y")
  ifelse(vapply(table[names], is.factor, NA), names, sprintf("s(%s, bs = 'cr')", names))
}

fit <- function(terms, table) {
  suppressWarnings(bam(reformulate(terms, "y"), family_of(table), table, discrete = TRUE))
}

# One model holds the main effects and all these pairs: a ti() of k by k for two numbers, and a
# difference smooth for a number and an ordered factor.
joint_pvalues <- function(table, pairs, k) {
  terms <- apply(pairs, 2L, function(pair) {
    is_factor <- vapply(table[pair], is.factor, NA)
    if (any(is_factor)) {
      sprintf("s(%s, by = %s, bs = 'cr')", pair[!is_factor], pair[is_factor])
    } else {
      sprintf("ti(%s, %s, k = %d)", pair[[1L]], pair[[2L]], k)
    }
  })
  tests <- summary(fit(c(main_effects(table), terms), table))$s.table
  held <- regmatches(rownames(tests), gregexpr("[[:alnum:]]+", rownames(tests)))
  # A difference smooth's label ends in the factor's name and its second level.
  held <- lapply(held, function(words) sub("yes$", "", words[-1L]))
  apply(pairs, 2L, function(pair) tests[[which(vapply(held, setequal, NA, pair)), "p-value"]])
}

# Of more than 45 pairs, those enter that are best alone on the additive model's residuals. The
# others get a p-value of 1.
pairs <- function(table, k) {
  all <- combn(setdiff(names(table), "y"), 2L)
  kept <- seq_len(ncol(all))
  if (ncol(all) > 45L) {
    rest <- transform(table, y = residuals(fit(main_effects(table), table)))
    alone <- apply(all, 2L, function(pair) {
      term <- sprintf("ti(%s, %s, k = %d)", pair[[1L]], pair[[2L]], k)
      summary(fit(term, rest))$s.table[[1L, "p-value"]]
    })
    kept <- order(alone)[1:45]
  }
  pvalue <- replace(rep(1, ncol(all)), kept, joint_pvalues(table, all[, kept], k))
  data.frame(a = all[1L, ], b = all[2L, ], pvalue = pvalue)
}

# The mean along x, averaged over the rows' z, and its slope, with 95% intervals by the delta method.
# That of the mean is symmetric on the link's scale.
curve <- function(table) {
  model <- gam(y ~ s(x) + s(z), family_of(table), table, method = "REML")
  link <- model$family
  in_x <- startsWith(names(coef(model)), "s(x)")
  rest <- predict(model, type = "lpmatrix")[, !in_x]
  averaged <- function(at) {
    own <- predict(model, data.frame(x = at, z = 0), type = "lpmatrix")[, in_x]
    eta <- outer(drop(own %*% coef(model)[in_x]), drop(rest %*% coef(model)[!in_x]), "+")
    rate <- matrix(link$mu.eta(eta), nrow(eta)) / ncol(eta)
    gradient <- matrix(0, length(at), length(in_x))
    gradient[, in_x] <- own * rowSums(rate)
    gradient[, !in_x] <- rate %*% rest
    list(mean = rowMeans(matrix(link$linkinv(eta), nrow(eta))), gradient = gradient)
  }
  reach <- function(gradient) {
    qt(0.975, df.residual(model)) * sqrt(rowSums(gradient %*% vcov(model) * gradient))
  }
  shares <- seq(0, 1, length.out = 61L)
  at <- c(quantile(table$x, shares, type = 1L), min(table$x) + shares * diff(range(table$x)))
  at <- sort(unique(signif(at, 8L)))
  step <- 1e-4 * sd(table$x)
  here <- averaged(at)
  next_to <- averaged(at + step)
  centre <- link$linkfun(here$mean)
  half <- reach(here$gradient) / link$mu.eta(centre)
  slope <- (next_to$mean - here$mean) / step
  slope_half <- reach((next_to$gradient - here$gradient) / step)
  data.frame(
    x = at,
    predictions_lower = link$linkinv(centre - half), predictions_upper = link$linkinv(centre + half),
    slopes_lower = slope - slope_half, slopes_upper = slope + slope_half
  )
}

given <- commandArgs(trailingOnly = TRUE)
recipe <- switch(given[[1L]],
  ti4 = function(table) pairs(table, 4L),
  ti5 = function(table) pairs(table, 5L),
  curve = curve
)
for (name in dir(given[[2L]])) {
  table <- read.csv(file.path(given[[2L]], name))
  table[] <- lapply(table, function(x) if (is.character(x)) ordered(x) else x)
  path <- file.path(given[[3L]], name)
  write.csv(recipe(table), paste0(path, ".part"), row.names = FALSE)
  file.rename(paste0(path, ".part"), path)
}
