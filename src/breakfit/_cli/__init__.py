"""The `breakfit` command. No module here imports NumPy, pandas or the library until a command runs."""

from .app import main

__all__ = ["main"]
