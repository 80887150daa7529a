"""What is worth scoring. Nothing here decides: the score does."""
