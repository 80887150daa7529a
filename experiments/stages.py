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

# A stage depends on all the rest of the library, since its public names can reach any of it.
COMMAND_ONLY = ("_cli", "__main__.py")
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
    names, library = experiments(), _library()
    stages = {
        name: _stage(
            f"python run.py experiment={name} {STAGE}", [*_inputs(name), *library], [f"results/{name}"]
        )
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
    dataset = config.hydra.runtime.choices.dataset
    bases = OmegaConf.select(OmegaConf.load(ROOT / f"conf/dataset/{dataset}.yaml"), "defaults", default=[])
    targets = [config.study, *(node._target_ for node in [config.dataset, *config.methods.values()])]
    modules = [ROOT.joinpath("experiments", *t.split(".")[1:-1]).with_suffix(".py") for t in targets]
    return [
        "run.py",
        "conf/config.yaml",
        f"conf/experiment/{name}.yaml",
        *(f"conf/dataset/{file}.yaml" for file in (dataset, *bases) if file != "_self_"),
        *(f"conf/method/{method}.yaml" for method in config.methods),
        *_with_imports([ROOT / "experiments/main.py", *modules]),
    ]


def _library() -> list[str]:
    package = ROOT / "src/breakfit"
    parts = {module.relative_to(package).parts[0] for module in package.rglob("*.py")}
    return [f"src/breakfit/{part}" for part in parts.difference(COMMAND_ONLY)]


def _with_imports(modules: Iterable[Path]) -> list[str]:
    found: set[Path] = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module not in found:
            found.add(module)
            waiting += _relative_imports(module)
    paths = [path.relative_to(ROOT).as_posix() for path in found]
    return ["breakfit_experiments.py", *paths, *(DATA_FILES[path] for path in paths if path in DATA_FILES)]


@cache
def _relative_imports(module: Path) -> list[Path]:
    candidates = []
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            source = module.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for stem in (source, *(source / alias.name for alias in node.names)):
                candidates += [stem.with_name(f"{stem.name}.py"), stem / "__init__.py"]
    return [path for path in candidates if path.is_file()]


if __name__ == "__main__":
    (ROOT / "dvc.yaml").write_text(dvc_yaml(), newline="\n")
