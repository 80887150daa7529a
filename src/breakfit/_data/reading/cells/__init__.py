"""How a file's cells are held, for all stages."""
