"""Hydra's configuration, a package so that it ships in the wheel."""
