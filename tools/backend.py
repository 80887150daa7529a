"""scikit-build-core's build backend, which also brings a compiler where the machine has none."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import compiler
from scikit_build_core import build
from scikit_build_core.build import build_sdist as build_sdist
from scikit_build_core.build import get_requires_for_build_sdist as get_requires_for_build_sdist
from scikit_build_core.build import prepare_metadata_for_build_editable as prepare_metadata_for_build_editable
from scikit_build_core.build import prepare_metadata_for_build_wheel as prepare_metadata_for_build_wheel

Settings = dict[str, Any] | None


def get_requires_for_build_wheel(config_settings: Settings = None) -> list[str]:
    return [*build.get_requires_for_build_wheel(config_settings), *compiler.requirements()]


def get_requires_for_build_editable(config_settings: Settings = None) -> list[str]:
    return [*build.get_requires_for_build_editable(config_settings), *compiler.requirements()]


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with _a_compiler():
        return build.build_wheel(wheel_directory, config_settings, metadata_directory)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    with _a_compiler():
        return build.build_editable(wheel_directory, config_settings, metadata_directory)


@contextmanager
def _a_compiler() -> Iterator[None]:
    variables = compiler.environment()
    os.environ.update(variables)
    try:
        yield
    except SystemExit:  # as scikit-build-core ends a build that failed
        if "BREAKFIT_ZIG" in variables:
            raise compiler.no_compiler("Zig could not build the core here") from None
        raise
