"""Confirmation: which terms predict a column that they do not contain."""
