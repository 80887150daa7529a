"""JSON and JSON Lines: `parsing` makes values, `levels` finds their rows, and `tables` picks a table."""
