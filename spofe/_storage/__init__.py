"""Saved results: the file and its manifest."""
