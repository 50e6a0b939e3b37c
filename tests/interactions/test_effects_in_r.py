"""Effects against R's emmeans, with the variances of sandwich and survey."""

import itertools
import json
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spofe
from tests.simulations import effects

pytestmark = pytest.mark.r
CASES = list(
    itertools.product(
        effects.OUTCOMES, ["independent", "weighted", "clusters", "weighted clusters"]
    )
)
# The grid holds both values of z, so its weighted means are averages over the rows.
SCRIPT = r"""
suppressMessages({ library(emmeans); library(survey) })
emm_options(rg.limit = 1e5)
for (path in Sys.glob("*.csv")) {
  d <- read.csv(path, check.names = FALSE, stringsAsFactors = TRUE)
  about <- readLines(sub("csv", "txt", path))
  formula <- as.formula(about[1])
  linear <- about[2] == "gaussian"
  family <- get(sub("^binomial", "quasibinomial", about[2]))
  if (is.null(d$w)) d$w <- 1
  fit <- glm(formula, family, d, weights = w, control = list(epsilon = 1e-13))
  if (is.null(d$unit)) {
    v <- sandwich::vcovHC(fit, "HC3")
    df <- df.residual(fit)
  } else {
    design <- as.svrepdesign(svydesign(~unit, weights = ~w, data = d), "JK1", mse = TRUE)
    # Each refit is one Newton step, which for least squares is the whole of it.
    refit <- function(w, data) {
      coef(suppressWarnings(glm.fit(
        model.matrix(fit), fit$y, w, coef(fit), family = family(), control = list(maxit = 1)
      )))
    }
    v <- vcov(withReplicates(design, refit))
    df <- degf(design)
  }
  grid <- ref_grid(fit, at = list(z = c(-1, 1)), vcov. = v, df = df, data = d)
  if (linear && about[3] != "identity") grid <- update(grid, tran = about[3])
  if (!linear) grid <- regrid(grid)
  means <- emmeans(grid, c("a", "g"), weights = tapply(d$w, d$z, sum))
  if (linear) means <- regrid(means)
  means <- update(means, df = df)
  slopes <- confint(contrast(means, "trt.vs.ctrl1", by = "g", adjust = "none"))
  link <- switch(about[3], identity = means, regrid(means, transform = about[3]))
  ends <- confint(link, type = "response")
  table <- rbind(as.matrix(slopes[c(3, 4, 6, 7)]), as.matrix(ends[c(3, 4, 6, 7)]))
  write.table(table, sub("csv", "out", path), row.names = FALSE, col.names = FALSE)
}
"""


@pytest.fixture(scope="module")
def compared(tmp_path_factory):
    folder, found = tmp_path_factory.mktemp("r"), []
    for k, (outcome, rows) in enumerate(CASES):
        frame, arguments = effects.table(0, outcome, rows, 200)
        frame["a"] = np.array(["low", "mid", "top"])[np.digitize(frame["a"], [-0.7, 0.7])]
        # With two values z has no bends either, so nothing is penalised and glm has the same model.
        frame["z"] = np.sign(frame["z"])
        effect = spofe.find_interactions(frame, "y", **arguments).effect("y", "a", "g")
        about = effect.to_dict()
        link = {"binomial": "logit", "quasipoisson": "log"}.get(effect.family, about["transform"])
        frame.to_csv(folder / f"{k}.csv", index=False)
        (folder / f"{k}.txt").write_text(f"{about['r_formula']}\n{effect.family}\n{link}\n")
        found.append(effect)
    (folder / "script.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "script.R"], cwd=folder, check=True)
    return {case: (found[k], np.loadtxt(folder / f"{k}.out")) for k, case in enumerate(CASES)}


@pytest.mark.parametrize("case", CASES, ids=", ".join)
def test_differences_and_predictions_equal_emmeans(compared, case):
    effect, theirs = compared[case]
    ours = np.vstack([effect.slopes, effect.predictions])
    assert_allclose(ours, theirs, rtol=1e-3, atol=1e-4)


def test_r_takes_a_formula_with_any_names_and_fits_the_same_curve(tmp_path):
    frame = effects.table(0, "binary", n=2000)[0].replace({"yes": 'say "yes"\\'})
    # One group's curve has a dip of its own.
    frame.loc[(frame["g"] == "treated") & (frame["a"].abs() < 0.5) & (frame["z"] < 1), "y"] = "no"
    frame = frame.set_axis(["if", "a`b\\", "stop('x')", "_z"], axis=1)
    effect = spofe.find_interactions(frame, "if").effect(*frame.columns[:3])
    formula = effect.to_dict()["r_formula"]
    assert "]:`stop" in formula
    frame.to_csv(tmp_path / "table.csv", index=False)
    script = f"""
        d <- read.csv("table.csv", check.names = FALSE)
        names(d) <- c({", ".join(map(json.dumps, frame.columns))})
        fit <- glm({formula}, binomial, d)
        stopifnot(!anyNA(coef(fit)))
        write(predict(fit, d, type = "response"), "fitted.txt", 1)
    """
    (tmp_path / "script.R").write_text(script)
    subprocess.run(["Rscript", "script.R"], cwd=tmp_path, check=True)
    assert_allclose(np.loadtxt(tmp_path / "fitted.txt"), effect.model().fittedvalues, atol=1e-6)
