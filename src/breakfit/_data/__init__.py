"""The user's x and y: their axis, the checked series, and the reading of files."""
