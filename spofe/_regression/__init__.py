"""One penalised additive model: its terms, its families, its fit, its tests and its variance.

Matrices have a row for each regressor and a column for each observation.
"""
