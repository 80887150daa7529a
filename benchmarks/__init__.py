"""Measurements of speed, accuracy and calibration. Run them with `python -m benchmarks`."""
