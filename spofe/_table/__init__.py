"""From a table as users hold it to blocks of encoded rows."""
