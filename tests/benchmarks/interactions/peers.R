# Says whether mgcv and mgm find the interaction of x1 and x2 on y, one line for each.
given <- commandArgs(trailingOnly = TRUE)
table <- utils::read.csv(given[1], stringsAsFactors = TRUE)
variables <- setdiff(names(table), "cluster")

# mgcv is told the outcome. It adds each pair's product in turn to smooth additive effects, with a
# random intercept for any clusters, and the p-values are adjusted over the pairs.
predictors <- setdiff(variables, "y")
additive <- vapply(predictors, function(name) {
  distinct <- length(unique(table[[name]]))
  if (is.factor(table[[name]])) {
    name
  } else if (distinct < 10) {
    sprintf("factor(%s)", name)
  } else {
    sprintf("s(%s)", name)
  }
}, "")
if (!is.null(table$cluster)) {
  table$cluster <- factor(table$cluster)
  additive <- c(additive, "s(cluster, bs = 're')")
}
family <- if (is.factor(table$y)) stats::binomial() else stats::gaussian()
pvalues <- utils::combn(predictors, 2, function(pair) {
  sides <- lapply(pair, function(name) {
    scale(stats::model.matrix(~ table[[name]])[, -1, drop = FALSE])
  })
  table$product <- do.call(cbind, lapply(seq_len(ncol(sides[[1]])), function(k) {
    sides[[1]][, k] * sides[[2]]
  }))
  fit <- mgcv::bam(stats::reformulate(c(additive, "product"), "y"), family, table)
  summary(fit)$pTerms.pv[["product"]]
})
qvalue <- stats::p.adjust(pvalues, "BH")[1]
cat(if (qvalue <= as.numeric(given[2])) sprintf("q = %.2g", qvalue) else "missed", "\n", sep = "")

# mgm fits a moderated network of all the columns, by EBIC and the AND rule. It has no clusters.
is_factor <- vapply(table[variables], is.factor, NA)
fit <- suppressMessages(mgm::mgm(
  data.matrix(table[variables]),
  type = ifelse(is_factor, "c", "g"),
  level = pmax(vapply(table[variables], nlevels, 1L), 1),
  moderators = seq_along(variables), lambdaSel = "EBIC", ruleReg = "AND",
  pbar = FALSE, signInfo = FALSE
))
triples <- matrix(fit$interactions$indicator[[2]], ncol = 3)
cat(if (any(apply(triples, 1, setequal, 1:3))) "found" else "missed", "\n", sep = "")
