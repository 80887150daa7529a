"""Which changes are real? Searches propose models, and `score` judges them."""
