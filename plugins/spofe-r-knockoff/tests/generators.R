# Small generators in base R, so that the bridge is tested without the knockoff package.

# Equicorrelated knockoffs of the columns of `unit`, whose correlations are `corr`.
equicorrelated <- function(unit, corr, noise, share) {
  s <- share * min(1, 2 * min(eigen(corr, symmetric = TRUE)$values))
  pull <- s * solve(corr)
  unit - unit %*% pull + noise %*% chol(s * (2 * diag(ncol(unit)) - pull))
}

gaussian_copy <- function(x, share = 0.9) {
  noise <- matrix(rnorm(length(x)), nrow(x))
  copy <- equicorrelated(scale(x), cor(x), noise, share)
  t(t(copy) * apply(x, 2, sd) + colMeans(x))
}

# Like knockoff::create.fixed, it knows of no intercept and returns its input rescaled.
fixed_copy <- function(x) {
  unit <- t(t(x) / sqrt(colSums(x^2)))
  frame <- qr.Q(qr(cbind(unit, matrix(rnorm(length(x)), nrow(x)))))[, -seq_len(ncol(x))]
  list(X = 3 * unit, Xk = 3 * equicorrelated(unit, crossprod(unit), frame, 0.9))
}

standardised_copy <- function(x) list(X = scale(x), Xk = gaussian_copy(scale(x)))
framed_copy <- function(x) as.data.frame(gaussian_copy(x))
marked <- function(x) x + row(x) + 1000 * col(x)

remember <- function(x, ...) {
  assign("remembered", list(...), envir = globalenv())
  x + 1
}

warns <- function(x) {
  warning("thin\n    ice")
  options(warn = -1)
  warning("expected, and silenced")
  gaussian_copy(x)
}

stops <- function(x) stop("no luck")
too_few_rows <- function(x) x[-1, ]
transposed <- function(x) t(x)
text <- function(x) matrix("a", nrow(x), ncol(x))
nothing <- function(x) NULL
holes <- function(x) replace(x + 1, 3, NA)
