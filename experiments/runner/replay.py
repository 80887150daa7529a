"""Running a result's config.yaml again: `--config-path results/sp500`."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from ..errors import PipelineError
from .plan import resolved
from .settings import DATA_HASH

# The record stands in for an experiment's file, under a name that none has.
STAND_IN = "replayed/record"


@dataclass(frozen=True)
class Replay:
    path: Path
    settings: dict[str, Any]
    data_hash: str | None

    def register(self) -> str:
        """Hand the record to Hydra, and return the override that selects it."""
        folder, name = STAND_IN.split("/")
        ConfigStore.instance().store(name, self.settings, f"experiment/{folder}", "_global_")
        return f"experiment={STAND_IN}"

    def check_data(self, record: bytes) -> None:
        """The settings that made the data before must make the same data now."""
        now = resolved(DictConfig(OmegaConf.create(record.decode())))
        same_source = all(now[key] == self.settings.get(key) for key in ("dataset", "seed", "vary"))
        if same_source and self.data_hash and now.get(DATA_HASH, self.data_hash) != self.data_hash:
            raise PipelineError(f"the data is not what {self.path} was computed from: its hash differs")


def find_replay(options: Namespace, overrides: Sequence[Override]) -> Replay | None:
    """A record is complete by itself, where a file of conf/ has a defaults list."""
    folder = options.config_path or options.config_dir
    if folder is None:
        return None
    path = Path(folder, f"{(options.config_name or 'config').removesuffix('.yaml')}.yaml")
    record = OmegaConf.load(path) if path.is_file() else None
    if not isinstance(record, DictConfig) or "defaults" in record:
        return None
    for override in overrides:
        if override.key_or_group in ("experiment", "dataset", "method"):
            raise PipelineError(f"{override.input_line} cannot be combined with {path}, which settles that")
    settings = resolved(record)
    return Replay(path, settings, settings.pop(DATA_HASH, None))
