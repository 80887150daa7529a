"""The compiled core. Kernels see scaled, distinct, sorted x, and write into arrays that their callers own."""
