"""The same work in scikit-learn, knockpy and R's knockoff. Imports are not timed."""

import subprocess
import tempfile
from pathlib import Path

import knockpy
import numpy as np
from sklearn.decomposition import KernelPCA
from sklearn.preprocessing import PolynomialFeatures, scale

from .measuring import timed


def terms_of(x):
    return scale(PolynomialFeatures(2, include_bias=False).fit_transform(scale(x)))


def toolchain(x, path):
    """Return the seconds of each step, and save the arrays for a like-for-like lasso."""
    np.random.seed(0)  # noqa: NPY002 (knockpy has no other way to be seeded)
    pca = KernelPCA(50, kernel="rbf", eigen_solver="randomized", random_state=0)
    for_signals, signals = timed(lambda: scale(pca.fit_transform(scale(x))))
    for_terms, terms = timed(terms_of, x)
    for_knockoffs, knockoffs = timed(
        lambda: knockpy.knockoffs.GaussianSampler(terms).sample_knockoffs()
    )
    statistic = knockpy.knockoff_stats.LassoStatistic
    for_lasso, W = timed(lambda: [statistic().fit(terms, knockoffs, y) for y in signals.T])
    np.savez(path, terms=terms, knockoffs=knockoffs, signals=signals, W=np.transpose(W))
    return for_signals, for_terms + for_knockoffs, for_lasso


def knockpy_s(corr, method):
    name = {"equi": "equicorrelated"}.get(method, method)
    seconds, S = timed(knockpy.smatrix.compute_smatrix, corr, method=name)
    return seconds, np.diag(S)


def r_s(corr, method):
    """Return None where R or its knockoff package is absent."""
    script = """
        library(knockoff)
        corr <- unname(as.matrix(read.table("corr.txt")))
        solver <- getExportedValue("knockoff", paste0("create.solve_", commandArgs(TRUE)))
        seconds <- system.time(s <- solver(corr))[["elapsed"]]
        writeLines(format(c(seconds, s), digits = 17), "s.txt")
    """
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "corr.txt"), (corr + corr.T) / 2)
        Path(folder, "solve.R").write_text(script)
        try:
            subprocess.run(["Rscript", "solve.R", method], cwd=folder, check=True)
        except (FileNotFoundError, subprocess.CalledProcessError):
            return None
        values = np.loadtxt(Path(folder, "s.txt"))
    return values[0], values[1:]
