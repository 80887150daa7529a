"""Several files, or those of a folder, as one table with a column for the file's name."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .files.source import is_about_the_data, is_clutter
from .request import Key, Request, as_tuple
from .tables.named import NamedColumn
from .wording import fold, quote, quoted

FILE = "file"  # the name of the added column

_Place = tuple[str, int]  # a column's folded name, and how many of that name come before it


class Member(NamedTuple):
    """One file's part of the table."""

    name: str
    columns: list[NamedColumn]
    line_word: str
    lines: Sequence[int]
    delimiter: str | None
    day_zero: str | None = None


def files_in(paths: Sequence[str | os.PathLike[str]]) -> dict[str, str]:
    """Return the path of each file by its name. A folder's files come in the order of their names."""
    if "-" in paths:
        raise ValueError("standard input cannot be one of several files")
    files: dict[Path, tuple[str, str]] = {}  # a file that is given twice counts once
    for path in map(Path, paths):
        inside = _files_of_folder(path) if path.is_dir() else [path]
        for file in inside:
            name = file.relative_to(path).as_posix() if path.is_dir() else file.name
            files.setdefault(file.resolve(), (name, os.fspath(file)))
    by_name = dict(files.values())
    if len(by_name) < len(files):
        return {Path(path).as_posix(): path for _, path in files.values()}
    return by_name


def _files_of_folder(folder: Path) -> list[Path]:
    """Return the files in a folder and its subfolders, but none that is hidden or is no data by its name."""
    files = []
    for path in folder.rglob("*"):
        name = path.relative_to(folder).as_posix()
        if path.is_file() and not is_clutter(name) and not is_about_the_data(name):
            files.append(path)
    if not files:
        raise ValueError("the folder has no files of data")
    return sorted(files, key=_natural_order)


def _natural_order(path: Path) -> list[int | str]:
    """Return a key for sorting by which run 9 comes before run 10."""
    parts = re.split(r"([0-9]+)", path.as_posix())
    return [int(part) if i % 2 else part for i, part in enumerate(parts)]


def for_one_file(request: Request, path: str) -> Request:
    """Return the request without what applies only to the whole: its conditions, and the column of names.

    The conditions' columns still help to find the table.
    """

    def without_file(keys: Sequence[Key]) -> list[Key]:
        return [key for key in keys if fold(str(key)) != FILE]

    others = without_file([*as_tuple(request.covariates), *request.conditions])
    x = None if fold(str(request.x)) == FILE else request.x
    return replace(
        request, path=path, x=x, by=without_file(as_tuple(request.by)), covariates=others, where=None
    )


def stacked(members: Sequence[Member], request: Request) -> list[NamedColumn]:
    """Return the columns of all the files, one file below the other, and last the files' names."""
    by_place = [_by_place(member.columns) for member in members]
    for member, own in zip(members[1:], by_place[1:], strict=True):
        _check_alike(members[0].name, by_place[0], member.name, own, request)

    sizes = [len(member.lines) for member in members]
    columns = []
    for place in dict.fromkeys(place for own in by_place for place in own):
        columns.append(_stacked_column([own.get(place) for own in by_place], sizes))
    is_taken = any(fold(each.name) == FILE for each in columns)
    names = pa.array([member.name.encode(errors="replace").decode() for member in members])
    cells = names.take(np.arange(len(members)).repeat(sizes))
    return [*columns, NamedColumn("source file" if is_taken else FILE, cells, is_context=True)]


def origin_of(row: int, members: Sequence[Member]) -> str:
    """Return where a row of the whole, counted from 1, stands in its own file."""
    for member in members:
        if row <= len(member.lines):
            break
        row -= len(member.lines)
    return f"{member.line_word} {member.lines[row - 1]} of {quote(member.name, 100)}"


def _by_place(columns: list[NamedColumn]) -> dict[_Place, NamedColumn]:
    seen: Counter[str] = Counter()
    found = {}
    for column in columns:
        name = fold(column.name)
        found[name, seen[name]] = column
        seen[name] += 1
    return found


def _check_alike(
    first_name: str,
    first: dict[_Place, NamedColumn],
    name: str,
    own: dict[_Place, NamedColumn],
    request: Request,
) -> None:
    """Refuse two files whose columns differ.

    Where the columns are asked for by name, only those must be in both: records often have optional keys.
    """
    is_by_name = request.y in request.names and all(
        key in request.names or str(key) == "0" for key in request.keys
    )
    asked = set(map(fold, request.names))
    for lacking, lacks, having, has in [(name, own, first_name, first), (first_name, first, name, own)]:
        absent = [column for place, column in has.items() if place not in lacks]
        if is_by_name:
            absent = [each for each in absent if asked & set(map(fold, (each.name, *each.other_names)))]
        if not absent:
            continue
        names = quoted([each.name or "one without a name" for each in absent], 5)
        raise ValueError(
            f"the files must have the same columns, but {quote(lacking, 100)} lacks {names}, "
            f"which {quote(having, 100)} has"
        )


def _stacked_column(parts: list[NamedColumn | None], sizes: list[int]) -> NamedColumn:
    chunks: list[pa.Array] = []
    stored = []
    for part, size in zip(parts, sizes, strict=True):
        if part is None:
            part = NamedColumn("", pa.nulls(size))
        texts = part.cells.cast(pa.string()).fill_null("")
        chunks += texts.chunks if isinstance(texts, pa.ChunkedArray) else [texts]
        stored.append(part.is_stored)
    cells = pa.chunked_array(chunks, pa.string()).combine_chunks()
    given = [part for part in parts if part is not None]
    is_context = all(part.is_context for part in given) and len(cells.unique()) == 1
    codes = None
    if any(part.codes is not None for part in given):
        codes = _stacked_column([part and (part.codes or part) for part in parts], sizes)
    return given[0]._replace(cells=cells, is_context=is_context, stored=np.concatenate(stored), codes=codes)
