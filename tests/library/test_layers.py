import ast
from pathlib import Path

import pytest

import breakfit

PACKAGE = Path(breakfit.__file__).parent
LAYERS = [
    "_support",
    "_data",
    "_model",
    "_search",
    "_fitting",
    "_criterion",
    "_prediction",
    "_controls",
    "_inference",
    "_views",
    "_api",
    "_cli",
]
CORE = "_core"  # compiled, and below every layer


def layers_used_by(module):
    """The front page of the package counts as `_api`, whose names it hands out."""
    folder = module.relative_to(PACKAGE).parent.parts
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            path = [*folder[: len(folder) + 1 - node.level], *filter(None, (node.module or "").split("."))]
            if path:
                yield path[0]
            else:
                yield from (CORE if alias.name == CORE else "_api" for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else [node.module]
            yield from ("_api" for name in names if name.partition(".")[0] == "breakfit")


def test_every_module_lies_in_a_layer():
    tops = {module.relative_to(PACKAGE).parts[0] for module in PACKAGE.rglob("*.py")}
    assert tops == {*LAYERS, "__init__.py", "__main__.py"}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_uses_only_those_below_it(layer):
    allowed = [CORE, *LAYERS[: LAYERS.index(layer) + 1]]
    for module in (PACKAGE / layer).rglob("*.py"):
        assert set(layers_used_by(module)) <= set(allowed), module
