"""The paper's series, as the pipeline makes them."""

from importlib.resources import files
from typing import Any

from omegaconf import OmegaConf

from breakfit_experiments.runner.settings import checked_call
from breakfit_experiments.sample import Draw

from .cases import Floats


def paper_series(name: str) -> tuple[Floats, Floats]:
    """x and y of a data set in conf/dataset/. The COVID-19 series raises MissingData if it cannot be had."""
    config = OmegaConf.create(
        (files("breakfit_experiments.conf.dataset") / f"{name}.yaml").read_text("utf-8")
    )
    settings: Any = OmegaConf.to_container(config)
    sample = checked_call("dataset", settings)(Draw(0, 0))
    return sample.x, sample.y
