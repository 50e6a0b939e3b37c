"""The size of an interaction or a curve in the table's own units, with intervals."""
