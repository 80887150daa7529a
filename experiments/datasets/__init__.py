"""Data sets. Each is a function `load(draw, *, settings...) -> Sample`, named in conf/dataset."""
