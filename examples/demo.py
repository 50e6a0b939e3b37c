"""Summarise the ten baseline measurements of 442 diabetes patients (Efron et al., 2004)."""

from sklearn.datasets import load_diabetes

import spofe

table = load_diabetes(as_frame=True, scaled=False).data
result = spofe.Spofe(table).fit(random_state=0)
print(result.summary(max_terms=5))
