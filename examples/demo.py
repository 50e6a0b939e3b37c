"""Summarise 944 answers to the American National Election Study of 1996."""

from statsmodels.datasets import anes96

import spofe

result = spofe.Spofe(anes96.load_pandas().data).fit(random_state=0)
print(result.summary(max_terms=5))
