"""The equations: which formulas a table's columns obey."""
