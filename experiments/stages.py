"""dvc.yaml, derived from the configuration and the imports, so that no dependency is forgotten."""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from .runner.command_line import PARAMS, STAGE
from .runner.composition import choices, composed

ROOT = Path(__file__).parent.parent
HEADER = "# Written by `make stages` from conf/ and the imports. Do not edit.\n"

LIBRARY = ROOT / "src/breakfit"
FRONT_PAGE = LIBRARY / "__init__.py"
CORE = ("CMakeLists.txt", "src/core")
# A fit imports its views, and runs one only on request. These modules make requests; a test traces them.
VIEWS = LIBRARY / "_views"
VIEW_OF_EVERY_FIT = VIEWS / "choices.py"
VIEWS_USED = {
    ROOT / "experiments/methods/changes.py": [VIEWS / "report.py", VIEWS / "tables.py"],
    ROOT / "experiments/methods/noise_models.py": [VIEWS / "report.py", VIEWS / "tables.py"],
}
# The files that a module reads.
DATA_FILES = {
    "experiments/datasets/sp500.py": "data/sp500.csv",
    "experiments/paper.py": "data/paper_tables.csv",
}


def experiments() -> list[str]:
    """Those that need no setting from the user."""
    return [
        name for name in choices("experiment") if not OmegaConf.missing_keys(composed([f"experiment={name}"]))
    ]


def dvc_yaml() -> str:
    names = experiments()
    stages = {
        name: _stage(f"python run.py experiment={name} {STAGE}", _inputs(name), [f"results/{name}"])
        | {"params": [{PARAMS.name: None}]}
        for name in names
    }
    stages["report"] = _stage(
        "python -m breakfit_experiments.report",
        [
            *_with_imports([ROOT / "experiments/report/__main__.py"]),
            *(f"results/{name}" for name in names),
        ],
        ["results/README.md", "results/claims.csv", "results/comparison.csv"],
    )
    # Stages depend on the bytes of conf/, since a comment there can be a directive. DVC only shows these.
    shown = {
        "params": ["conf/config.yaml", "conf/dataset", "conf/experiment", "conf/method"],
        "metrics": [f"results/{name}/metrics.json" for name in names],
        "plots": [f"results/{name}/figure.png" for name in names],
    }
    return HEADER + OmegaConf.to_yaml({**shown, "stages": stages})


def _stage(command: str, inputs: Iterable[str], outputs: Iterable[str]) -> dict[str, Any]:
    # Uncached outputs live in git. Persistent ones survive a stage that fails.
    outs = [{path: {"cache": False, "persist": True}} for path in outputs]
    return {"cmd": command, "deps": sorted(set(inputs)), "outs": outs}


def _inputs(name: str) -> list[str]:
    config = composed([f"experiment={name}"], with_hydra=True)
    dataset, executor = (config.hydra.runtime.choices[group] for group in ("dataset", "executor"))
    bases = OmegaConf.select(OmegaConf.load(ROOT / f"conf/dataset/{dataset}.yaml"), "defaults", default=[])
    calls = [config.dataset, config.executor, *config.methods.values()]
    targets = [config.study, *(call._target_ for call in calls)]
    modules = [ROOT.joinpath("experiments", *t.split(".")[1:-1]).with_suffix(".py") for t in targets]
    return [
        "run.py",
        *CORE,
        "conf/config.yaml",
        f"conf/executor/{executor}.yaml",
        f"conf/experiment/{name}.yaml",
        *(f"conf/dataset/{file}.yaml" for file in (dataset, *bases) if file != "_self_"),
        *(f"conf/method/{method}.yaml" for method in config.methods),
        *_with_imports([ROOT / "experiments/core.py", ROOT / "experiments/main.py", *modules]),
    ]


def _with_imports(modules: Iterable[Path]) -> list[str]:
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            waiting += _used_by(module)
    paths = [_whole_folder(path, found).relative_to(ROOT).as_posix() for path in found]
    return ["breakfit_experiments.py", *paths, *(DATA_FILES[path] for path in paths if path in DATA_FILES)]


def _whole_folder(module: Path, found: set[Path]) -> Path:
    """A folder of the library stands for its modules if all of them are used, which keeps the lists short."""
    folders = [folder for folder in module.parents if LIBRARY in folder.parents and _modules(folder) <= found]
    return folders[-1] if folders else module


@cache
def _modules(folder: Path) -> set[Path]:
    return set(folder.rglob("*.py"))


@cache
def _used_by(module: Path) -> list[Path]:
    if module == FRONT_PAGE:  # it loads each name on first use
        return []
    nodes = list(ast.walk(ast.parse(module.read_bytes())))
    imported = [path for node in nodes for path in _relative_imports(module, node)]
    if LIBRARY not in module.parents:
        names = [name for node in nodes for name in _library_names(node)]
        homes = [path for name in names for path in (FRONT_PAGE, *_homes().get(name, []))]
        return [*imported, *homes, *VIEWS_USED.get(module, [])]
    packages = [folder / "__init__.py" for folder in module.parents if folder.is_relative_to(LIBRARY)]
    if VIEWS in module.parents:
        return [*packages, *imported]
    return [*packages, *(path for path in imported if path == VIEW_OF_EVERY_FIT or VIEWS not in path.parents)]


def _library_names(node: ast.AST) -> list[str]:
    match node:
        case ast.Attribute(value=ast.Name(id="breakfit"), attr=name):
            return [name]
        case ast.ImportFrom(module="breakfit", names=aliases):
            return [alias.name for alias in aliases]
    return []


@cache
def _homes() -> dict[str, list[Path]]:
    """The module of each public name."""
    nodes = [
        node for node in ast.walk(ast.parse(FRONT_PAGE.read_bytes())) if isinstance(node, ast.ImportFrom)
    ]
    return {alias.name: _relative_imports(FRONT_PAGE, node) for node in nodes for alias in node.names}


def _relative_imports(module: Path, node: ast.AST) -> list[Path]:
    if not (isinstance(node, ast.ImportFrom) and node.level):
        return []
    source = module.parents[node.level - 1].joinpath(*(node.module or "").split("."))
    stems = [source, *(source / alias.name for alias in node.names)]
    candidates = [
        path for stem in stems for path in (stem.with_name(f"{stem.name}.py"), stem / "__init__.py")
    ]
    return [path for path in candidates if path.is_file()]


if __name__ == "__main__":
    (ROOT / "dvc.yaml").write_text(dvc_yaml(), newline="\n")
