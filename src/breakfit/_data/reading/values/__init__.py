"""Stage 4: from cells to numbers and dates. Earlier stages ask it what a cell looks like."""
