"""Saved results: the file, its manifest, and the steps from older formats."""
