"""The way into the compiled core: its problems, the checks before a search, and the settings of `Greedy`."""
