"""The compiled inner loops of the general solver and its descent."""
