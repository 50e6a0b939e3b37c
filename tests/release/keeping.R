# Saves what an R user keeps from a release: Rscript tests/release/keeping.R FILE, from the root of
# that release, with its R package installed and reticulate sent to its Python.
library(spofe)
path <- commandArgs(trailingOnly = TRUE)[[1L]]
stopifnot(!file.exists(path))

set.seed(1L)
table <- data.frame(a = rnorm(100L), b = rnorm(100L), g = factor(sample(c("u", "v"), 100L, TRUE)))
table$c <- table$a * table$b + rnorm(100L, sd = 0.4)
table$a[[7L]] <- NA
new <- table[1:4, ]
fit <- spofe(table, n_components = 3, seed = 1)
component <- spofe_component(fit, 1)
recipe <- recipes::recipe(~., table[-7L, ])
recipe <- recipes::prep(step_spofe(recipe, a, b, c, seed = 1, options = list(n_components = 3)))

trial <- data.frame(dose = runif(200L, 1, 9), age = runif(200L, 20, 80), clinic = rep(1:25, 8L))
trial$drug <- factor(sample(c("new", "old"), 200L, TRUE))
trial$relief <- log(trial$dose) * ifelse(trial$drug == "new", 3, 1) + ((trial$age - 50) / 20)^2 +
  rnorm(200L)
search <- function(...) {
  spofe_interactions(relief ~ log(dose) + age + drug, trial, cluster = "clinic", seed = 1, ...)
}
found <- search()
effect <- spofe_effect(found)

saveRDS(compress = "xz", file = path, list(
  fit = fit, bare = spofe(table, n_components = 3, seed = 1, keep_rows = FALSE),
  component = component, recipe = recipe,
  predicted = predict(fit, new), component_values = predict(component, new),
  baked = recipes::bake(recipe, new),
  trial = trial, found = found, found_bare = search(keep_rows = FALSE),
  effect = effect, curve = spofe_effect(found, "relief", "age"), fit_effect = spofe_effect(fit),
  tidied = list(fit = tidy(fit$interactions, all = TRUE), found = tidy(found, all = TRUE)),
  slopes = tidy(effect), intervals = confint(effect)
))
