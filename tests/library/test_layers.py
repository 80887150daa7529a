"""The structure of the package: each folder uses only those below it, and no files import in a circle."""

import ast
from graphlib import CycleError, TopologicalSorter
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
    """Yield the layer of each import in a file. The package itself counts as `_api`, whose names it has."""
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


def file_of(parts):
    """Return the file of the module with this dotted path below the package, or None if there is none."""
    path = PACKAGE.joinpath(*parts)
    if path.is_dir():
        return path / "__init__.py"
    if path.with_suffix(".py").is_file():
        return path.with_suffix(".py")
    return None


def files_imported_by(module):
    """Return the package's files that a file imports, also inside functions and under TYPE_CHECKING."""
    folder = module.relative_to(PACKAGE).parent.parts
    files = set()
    for node in ast.walk(ast.parse(module.read_bytes())):
        if isinstance(node, ast.Import):
            paths = [alias.name.split(".") for alias in node.names]
            files.update(file_of(path[1:]) for path in paths if path[0] == "breakfit")
        elif isinstance(node, ast.ImportFrom):
            source = node.module.split(".") if node.module else []
            if node.level:
                source = [*folder[: len(folder) + 1 - node.level], *source]
            elif source[0] == "breakfit":
                source = source[1:]
            else:
                continue
            # A name is a module inside the source, or else something that the source defines.
            names = [alias.name for alias in node.names if alias.name != CORE]
            files.update(submodule_of(source, name) or file_of(source) for name in names)
    return files - {None}


def submodule_of(source, name):
    """Return the file of a package's module. Some file systems ignore case, so the name must be listed."""
    folder = PACKAGE.joinpath(*source)
    if folder.is_dir() and any(path.stem == name for path in folder.iterdir()):
        return file_of([*source, name])
    return None


def circles_in(imports):
    """Return circles of imports, each as a list of files. Without one import of each, there would be none."""
    imports = {module: set(imported) for module, imported in imports.items()}
    circles = []
    while True:
        try:
            TopologicalSorter(imports).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]  # each imports the next
            circles.append(circle)
            imports[circle[0]].remove(circle[1])
        else:
            return circles


def test_a_circle_is_found_and_a_diamond_is_not():
    assert circles_in({"a": {"b", "c"}, "b": {"d"}, "c": {"d"}}) == []
    [circle] = circles_in({"a": {"b"}, "b": {"c"}, "c": {"a"}, "d": {"a"}})
    assert set(circle) == {"a", "b", "c"}


def test_no_files_import_each_other_in_a_circle():
    imports = {module: files_imported_by(module) for module in sorted(PACKAGE.rglob("*.py"))}
    circles = [
        " -> ".join(module.relative_to(PACKAGE).as_posix() for module in circle)
        for circle in circles_in(imports)
    ]
    assert not circles, "\n".join(circles)
