"""Numerical work that several parts share. It takes arrays, and knows nothing of pandas."""
