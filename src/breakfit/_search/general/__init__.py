"""Least squares for any shape, with added columns and neighbouring rows that may be correlated.

Here the pieces share more than one value, so the dynamic programme does not apply. One solver gives the
error of any chain of breakpoints, and the search moves them about.
"""
