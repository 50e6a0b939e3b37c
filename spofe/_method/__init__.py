"""The numerical steps. They take arrays and know nothing of pandas or reports."""
