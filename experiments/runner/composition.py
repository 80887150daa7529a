"""Questions put to Hydra: which choices exist, what an experiment's own settings are, what went wrong."""

import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_dir
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf, open_dict
from omegaconf.errors import OmegaConfBaseException

from ..errors import PipelineError
from .plan import resolved
from .settings import OPERATIONAL, unknown_key

CONF = Path(str(files("breakfit_experiments.conf")))
GROUPS = ("experiment", "dataset", "method", "executor")
GAMMA, KINKS = "methods.l1_trend.gamma", "methods.l1_trend.n_breakpoints"


def choices(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def composed(overrides: Sequence[str], *, with_hydra: bool = False) -> DictConfig:
    """A configuration, for use outside a running Hydra job."""
    with initialize_config_dir(str(CONF), version_base="1.3"):
        return compose("config", list(overrides), return_hydra_config=with_hydra)


def drop_unselected_methods(config: DictConfig) -> None:
    """After `method=[...]`, an experiment's settings for the other methods are left without a function."""
    for name in list(config.methods):
        if "_target_" not in config.methods[name]:
            if name not in choices("method"):
                raise unknown_key(f"methods.{name}", choices("method"))
            with open_dict(config):
                del config.methods[name]
    if not config.methods:
        raise PipelineError(f"no method is selected. {valid('method')}")


def idle_notes(config: DictConfig, overrides: Sequence[str]) -> Iterator[str]:
    """A note for each override that no selected method and no data set reads."""
    readers = [config.methods, config.get("dataset", DictConfig({}))]
    written = "".join(OmegaConf.to_yaml(node) for node in readers)
    overruled = OmegaConf.select(config, GAMMA) is not None
    filter_follows = "${n_breakpoints}" in OmegaConf.to_yaml(config.methods.get("l1_trend", {}))

    def is_unused(key: str) -> bool:
        if key.startswith("methods."):
            return key.split(".")[1] not in config.methods
        return key in ("n_breakpoints", "degree") and f"${{{key}}}" not in written

    for line in overrides:
        key = line.lstrip("+").partition("=")[0]
        if is_unused(key):
            yield f"Note: {line} changes nothing, as this run does not use it."
        elif overruled and (key == KINKS or (key == "n_breakpoints" and filter_follows)):
            yield f"Note: {line} does not reach the l1 filter, whose gamma decides: add {GAMMA}=null."


def is_standard(config: DictConfig, experiment: str) -> bool | None:
    """Within a Hydra job, whether the settings are the experiment's own; None if its own are incomplete."""
    if experiment not in choices("experiment"):
        return None
    own = compose("config", [f"experiment={experiment}"])
    return None if OmegaConf.missing_keys(own) else _decisive(own) == _decisive(config)


def _decisive(config: DictConfig) -> str:
    # As text, since the order of the methods is the order of the table.
    settings: dict[str, Any] = resolved(config)
    return repr({key: value for key, value in settings.items() if key not in OPERATIONAL})


def explain(error: HydraException | OmegaConfBaseException, arguments: Sequence[str]) -> PipelineError:
    """Hydra's complaint, with the valid names where it was about a name."""
    text = str(error).strip() or str(error.__cause__)
    if found := re.search(rf"Could not (?:find|load) '({'|'.join(GROUPS)})/(.*)'", text):
        return PipelineError(f"unknown {found[1]} {found[2]!r}. {valid(found[1])}")
    if found := re.search(r"Could not override '(.*?)'", text):
        return _unknown_override(found[1], arguments)
    if found := re.search(r"Missing mandatory value.*full_key: (\S+)", text, flags=re.DOTALL):
        return PipelineError(f"{found[1]} is not set: add {found[1]}=... to the command")
    if "override_grammar" in text:
        hint = "a value with spaces or signs needs inner quotes, as in \"dataset.ticker='^GSPC'\""
        return PipelineError(f"cannot read a setting ({text.splitlines()[0]}): {hint}")
    return PipelineError(text)


def valid(group: str) -> str:
    return f"Valid {group}s: {', '.join(choices(group))}"


def _unknown_override(key: str, arguments: Sequence[str]) -> PipelineError:
    # In a sweep, the first of the choices stands for them all.
    selected = [a if "[" in a else a.split(",")[0] for a in arguments if a.partition("=")[0] in GROUPS]
    try:
        node = composed(selected)
    except HydraException:
        node = composed(["experiment=sp500"])
    keys = [*node, *GROUPS]
    for part in key.split("."):
        if OmegaConf.is_missing(node, part) or not isinstance(node.get(part), DictConfig):
            break
        node = node[part]
        keys = list(node)
    return unknown_key(key, set(map(str, keys)))
