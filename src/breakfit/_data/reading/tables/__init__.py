"""Stage 2: from a grid to one table, with its series in columns."""
