"""The schema of a configuration. Hydra alone lets a misspelt key in a file pass in silence."""

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, NonNegativeInt, PositiveInt, TypeAdapter, ValidationError

from ..errors import PipelineError

# These say where and how a run happens. They change no result, and config.yaml leaves them out.
OPERATIONAL = ("output_dir", "overwrite", "n_jobs", "executor")
DATA_HASH = "data_sha256"  # in config.yaml, for data that the settings do not pin


class Settings(BaseModel, coerce_numbers_to_str=True):
    """The keys of conf/config.yaml, which explains them."""

    name: Annotated[str, Field(pattern=r"^\w[\w-]*$")]
    title: str
    study: str
    seed: int
    repetitions: PositiveInt
    n_breakpoints: NonNegativeInt | list[NonNegativeInt] | None
    degree: PositiveInt | list[PositiveInt]
    vary: list[str]
    dataset: dict[str, Any]
    methods: dict[str, dict[str, Any]]
    output_dir: Path
    overwrite: bool
    n_jobs: PositiveInt | Annotated[int, Field(ge=-1, le=-1)]
    executor: dict[str, Any]


@dataclass(frozen=True)
class Call:
    """A function that the configuration names with `_target_`, and checked settings for it."""

    target: str
    settings: Mapping[str, Any]

    def __call__(self, *arguments: Any) -> Any:
        return locate(self.target)(*arguments, **self.settings)


def checked_settings(config: Mapping[str, Any]) -> Settings:
    _refuse_unknown("", config, Settings.model_fields)
    try:
        return Settings.model_validate(config)
    except ValidationError as error:
        raise _invalid(str(error.errors()[0]["loc"][0]), error) from None


def checked_call(where: str, node: Mapping[str, Any], others: Collection[str] = ()) -> Call:
    """Check a node against the keyword-only parameters of its function, whose signature is its schema."""
    if "_target_" not in node:
        raise PipelineError(f"{where} names no function: it needs a _target_")
    parameters = _keyword_parameters(locate(node["_target_"]))
    _refuse_unknown(f"{where}.", node, ["_target_", *others, *parameters])
    settings = {}
    for name, (adapter, required) in parameters.items():
        if name in node:
            try:
                settings[name] = adapter.validate_python(node[name])
            except ValidationError as error:
                raise _invalid(f"{where}.{name}", error) from None
        elif required:
            raise PipelineError(f"{where}.{name} is not set")
    return Call(node["_target_"], settings)


def checked(key: str, kind: Any, value: object) -> Any:
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise _invalid(key, error) from None


def locate(target: str) -> Callable[..., Any]:
    module, _, name = target.rpartition(".")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        raise PipelineError(f"cannot load {target}: {error}") from error


def unknown_key(key: str, valid: Collection[str]) -> PipelineError:
    listed = ", ".join(sorted(name for name in valid if name != "_target_"))
    return PipelineError(f"unknown key {key!r}. Valid keys there: {listed or 'none'}")


@cache
def _keyword_parameters(function: Callable[..., Any]) -> dict[str, tuple[TypeAdapter, bool]]:
    return {
        name: (TypeAdapter(Any if p.annotation is p.empty else p.annotation), p.default is p.empty)
        for name, p in inspect.signature(function, eval_str=True).parameters.items()
        if p.kind is p.KEYWORD_ONLY
    }


def _refuse_unknown(prefix: str, node: Mapping[str, Any], valid: Collection[str]) -> None:
    for key in node:
        if key not in valid:
            raise unknown_key(f"{prefix}{key}", valid)


def _invalid(key: str, error: ValidationError) -> PipelineError:
    first = error.errors()[0]
    return PipelineError(f"{key} cannot be {first['input']!r}: {first['msg'][0].lower()}{first['msg'][1:]}")
