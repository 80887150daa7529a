"""The S&P 500 snapshot and the paper's printed figures, a package so that they ship in the wheel."""
