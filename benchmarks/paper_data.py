"""Real data: the paper's series as the pipeline makes them, and reference cases, which belong to others."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from breakfit_experiments.runner.settings import checked_call
from breakfit_experiments.sample import Draw

from .cases import Floats
from .timing import Unavailable


def cases_folder(name: str) -> Path:
    data = Path(os.environ.get("BREAKFIT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not (folder := data.parent / "cases" / name).is_dir():
        raise Unavailable(f"the reference cases are absent from {folder}")
    return folder


def paper_series(name: str) -> tuple[Floats, Floats]:
    """x and y of a data set in conf/dataset/. The COVID-19 series raises MissingData if it cannot be had."""
    config = OmegaConf.create(
        (files("breakfit_experiments.conf.dataset") / f"{name}.yaml").read_text("utf-8")
    )
    settings: Any = OmegaConf.to_container(config)
    sample = checked_call("dataset", settings)(Draw(0, 0))
    return sample.x, sample.y
