"""The ten test functions of Tsang, Cheng and Liu (2018), "Detecting statistical interactions from
neural network weights".

A function is a sum of terms in x1 to x10. Two columns interact if a term holds both.
"""

import re
from itertools import combinations

import numpy as np
import pandas as pd

_THIRD = "exp(abs(x1 - x2)); abs(x2*x3); -(x3**2)**abs(x4); log(x4**2 + x5**2 + x7**2 + x8**2)"
_SUMS = {
    "F1": "pi**(x1*x2) * sqrt(2*x3); -arcsin(x4); log(x3 + x5); -x9/x10 * sqrt(x7/x8); -x2*x7",
    "F2": "pi**(x1*x2) * sqrt(2*abs(x3)); -arcsin(x4/2); log(abs(x3 + x5) + 1); "
    "x9/(1 + abs(x10)) * sqrt(abs(x7)/(1 + abs(x8))); -x2*x7",
    "F3": f"{_THIRD}; x9; 1/(1 + x10**2)",
    "F4": f"{_THIRD}; x9; 1/(1 + x10**2); (x1*x4)**2",
    "F5": "1/(1 + x1**2 + x2**2 + x3**2); sqrt(exp(x4 + x5)); abs(x6 + x7); x8*x9*x10",
    "F6": "exp(abs(x1*x2) + 1); -exp(abs(x3 + x4) + 1); cos(x5 + x6 - x8); "
    "sqrt(x8**2 + x9**2 + x10**2)",
    "F7": "(arctan(x1) + arctan(x2))**2; maximum(x3*x4 + x6, 0); -1/(1 + (x4*x5*x6*x7*x8)**2); "
    "(abs(x7)/(1 + abs(x9)))**5; x1; x2; x3; x4; x5; x6; x7; x8; x9; x10",
    "F8": "x1*x2; 2**(x3 + x5 + x6); 2**(x3 + x4 + x5 + x7); sin(x7*sin(x8 + x9)); arccos(0.9*x10)",
    "F9": "tanh(x1*x2 + x3*x4) * sqrt(abs(x5)); exp(x5 + x6); log((x6*x7*x8)**2 + 1); x9*x10; "
    "1/(1 + abs(x10))",
    "F10": "sinh(x1 + x2); arccos(tanh(x3 + x5 + x7)); cos(x4 + x5); 1/cos(x7*x9)",
}
#: Each function's terms, as expressions in NumPy's functions.
FUNCTIONS = {name: terms.split("; ") for name, terms in _SUMS.items()}


def true_pairs(name):
    held = (set(re.findall(r"\bx\d+", term)) for term in FUNCTIONS[name])
    return {frozenset(pair) for columns in held for pair in combinations(columns, 2)}


def table(name, seed=0, n=5000, p=10, noise=0.1):
    """Return uniform columns, null after x10, and y. The noise is relative to the signal's sd."""
    rng = np.random.default_rng([seed, int(name[1:])])
    names = [f"x{j}" for j in range(1, p + 1)]
    lowest = [0.6 * (x in ("x4", "x5", "x8", "x10")) for x in names] if name == "F1" else -1
    x = pd.DataFrame(rng.uniform(lowest, 1, (n, p)), columns=names)
    signal = sum(eval(term, dict(vars(np)), dict(x)) for term in FUNCTIONS[name]).to_numpy()
    return x.assign(y=signal + noise * signal.std() * rng.normal(size=n))
