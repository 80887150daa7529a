"""Stage 3: which columns and rows are read."""
