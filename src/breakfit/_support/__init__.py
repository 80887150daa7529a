"""What every layer needs, and no layer owns. Nothing here imports NumPy."""
