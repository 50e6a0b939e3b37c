"""How rows depend on each other, and the groups of rows that allow for it."""
