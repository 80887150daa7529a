"""The command line, made ready for Hydra: what Hydra would drop or lose is mended or refused."""

import json
import re
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from ..errors import PipelineError, say
from .composition import CONF, GROUPS
from .destination import PAPER_RESULTS
from .plan import resolved
from .replay import Replay, find_replay

PARAMS = Path("params.yaml")
STAGE = "--stage"
DECIDE_THE_FOLDER = {"experiment", "name", "output_dir", "overwrite"}

# Hydra's own folder is temporary, so these would lose their files or change nothing.
HYDRAS_FILES = r"hydra[./](run|sweep|output|output_subdir|job_logging|job\.(name|config|id|num))\b"
FOR_SWEEPS = r"hydra[./](launcher|sweeper)\b"
USE_OUTPUT_DIR = "Hydra's own folder is temporary here; output_dir=FOLDER says where results go"


@dataclass(frozen=True)
class CommandLine:
    arguments: list[str]  # for Hydra
    is_stage: bool
    replay: Replay | None
    own_conf: bool  # whether the settings come from this package's conf/


def read(arguments: Sequence[str]) -> CommandLine:
    is_stage = STAGE in arguments
    options = get_args_parser().parse_intermixed_args([a for a in arguments if a != STAGE])
    flags = [a for a in arguments if a not in (STAGE, *options.overrides)]
    lines = [*options.overrides, *(_of_a_stage() if is_stage else [])]
    overrides = OverridesParser.create().parse_overrides(lines)
    _refuse_the_ineffective(options, overrides)

    lines, own_conf = _with_one_list_of_methods(overrides), True
    if replay := find_replay(options, overrides):
        lines.append(replay.register())
        flags += ["--config-path", str(CONF), "--config-name", "config"]
    else:
        own_conf = options.config_name in (None, "config", "config.yaml") and options.config_path is None
        if options.config_path and Path(options.config_path).is_dir():  # Hydra would look beside main.py
            flags += ["--config-path", str(Path(options.config_path).resolve())]
        _refuse_hidden_files(options)
    return CommandLine([*lines, *flags], is_stage, replay, own_conf)


def _of_a_stage() -> list[str]:
    """DVC takes what is in results/NAME for the outcome of params.yaml, so the run must write there."""
    params = OmegaConf.load(PARAMS)
    if not isinstance(params, DictConfig) or DECIDE_THE_FOLDER & set(params):
        raise PipelineError(f"{PARAMS} holds settings, but none that moves a stage's results")
    place = ["name=${hydra:runtime.choices.experiment}", f"output_dir={PAPER_RESULTS}", "overwrite=true"]
    return [*_as_overrides(resolved(params)), *place]


def _as_overrides(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _as_overrides(value, f"{prefix}{name}.")
        elif value is not None:
            line = f"{prefix}{name}={json.dumps(value, ensure_ascii=False)}"
            say(f"From {PARAMS}: {line}")
            yield line if f"{prefix}{name}" in GROUPS else f"++{line}"


def _refuse_the_ineffective(options: Namespace, overrides: Sequence[Override]) -> None:
    if options.experimental_rerun:
        raise PipelineError(
            "--experimental-rerun is not supported; --config-path RESULT_FOLDER replays a run"
        )
    if options.package and not options.cfg:
        raise PipelineError("--package has no effect without --cfg")

    last = {_key(override): override for override in overrides}
    values = {key: override.value() for key, override in last.items()}
    in_sweep = options.multirun or values.get("hydra.mode") == "MULTIRUN"
    for override in overrides:
        key, line = _key(override), override.input_line
        if re.match(HYDRAS_FILES, key) and override.value() not in (None, "none", "disabled", "stdout"):
            raise PipelineError(f"{line} would have no lasting effect. {USE_OUTPUT_DIR}")
        if re.match(FOR_SWEEPS, key) and not (in_sweep or options.cfg or options.info):
            raise PipelineError(f"{line} has no effect without --multirun")
        if override is not last[key] and not (key == "method" and last[key].is_add()):
            say(f"Note: {last[key].input_line} replaces {line}.")


def _with_one_list_of_methods(overrides: Sequence[Override]) -> list[str]:
    """Hydra lets `method=a` replace what `+method=b` adds."""
    about_methods = [override for override in overrides if _key(override) == "method"]
    chosen = [override for override in about_methods if not (override.is_add() or override.is_delete())]
    added = [override for override in about_methods if override.is_add()]
    if not (chosen and added):
        return [str(override.input_line) for override in overrides]
    if any(override.is_sweep_override() for override in about_methods):
        raise PipelineError("in a sweep over methods, name each list in full: method=[a,b],[a,c]")
    values = [override.value() for override in (chosen[-1], *added)]
    names = [str(name) for value in values for name in (value if isinstance(value, list) else [value])]
    others = [str(override.input_line) for override in overrides if override not in (*chosen, *added)]
    return [*others, f"method=[{','.join(dict.fromkeys(names))}]"]


def _refuse_hidden_files(options: Namespace) -> None:
    """Hydra looks in --config-dir last, so a file with a name that conf/ has too is never read."""
    if options.config_dir and not options.config_path:
        for path in sorted(Path(options.config_dir).rglob("*.yaml")):
            own = CONF / path.relative_to(options.config_dir)
            if own.is_file() and own.read_bytes() != path.read_bytes():
                raise PipelineError(f"{path} would be hidden by {own}: rename it, or use --config-path")


def _key(override: Override) -> str:
    return override.get_key_element().lstrip("+~")
