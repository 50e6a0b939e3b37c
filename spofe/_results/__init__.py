"""The results of a fit, which put the answers side by side."""
