"""The checks of a table: what in it can be trusted, and which terms it can tell apart."""
