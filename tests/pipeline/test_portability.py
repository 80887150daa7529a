"""What other C++ libraries and other systems need, as far as it can be tried here."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent
SOURCES = sorted((ROOT / "src" / "core").rglob("*.[ch]pp"))

# One library brings these in with other headers, and the next does not.
DECLARED_IN = {
    "iterator": r"std::(back_inserter|prev|next|distance)\b",
    "algorithm": r"std::(ranges::)?(min|max|clamp|sort|partial_sort|nth_element|copy|copy_n|fill|fill_n|"
    r"find|find_if|all_of|any_of|min_element|max_element|lower_bound|upper_bound|rotate|transform)\(",
    "cmath": r"std::(sqrt|log|exp|pow|isfinite|isnan|floor|ceil)\(",
    "numeric": r"std::(iota|accumulate|reduce|inner_product|midpoint)\(",
}


def with_own_headers(path):
    text = path.read_text("utf-8")
    names = re.findall(r'#include "(.+)"', text)
    return text + "".join(with_own_headers(ROOT / "src" / "core" / name) for name in names)


@pytest.mark.parametrize("header", DECLARED_IN)
def test_the_core_includes_the_standard_headers_that_it_uses(header):
    users = [path for path in SOURCES if re.search(DECLARED_IN[header], path.read_text("utf-8"))]
    assert users
    assert [path.name for path in users if f"#include <{header}>" not in with_own_headers(path)] == []


@pytest.mark.parametrize("name", ["search/exchange.cpp", "search/descent.cpp", "programme/rivals.cpp"])
def test_the_library_of_xcode_15_takes_the_files_that_compare_arrays(name):
    clang = shutil.which("clang++-16")
    command = [clang, "-std=c++20", "-stdlib=libc++", "-fsyntax-only", "-I", ROOT / "src" / "core"]
    if not clang or subprocess.run([*command, ROOT / "tools" / "cxx20.cpp"], capture_output=True).returncode:
        pytest.skip("needs Clang 16 and its libc++ (Debian: clang-16 libc++-16-dev)")
    done = subprocess.run([*command, ROOT / "src" / "core" / name], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["plain folder", "Zo\N{LATIN SMALL LETTER E WITH DIAERESIS}'s"])
def test_an_editable_install_finds_its_folder_whatever_the_locale(tmp_path, name):
    cmake = shutil.which(
        "cmake", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    if not cmake:
        pytest.skip("needs CMake")
    folder = tmp_path / name
    folder.mkdir()
    (folder / "found_here.py").touch()
    script = tmp_path / "write.cmake"
    script.write_text(
        f'include("{(ROOT / "tools" / "search_path.cmake").as_posix()}")\n'
        f'write_search_path("{tmp_path.as_posix()}/own.pth" "{folder.as_posix()}" beside)\n',
        "utf-8",
    )
    subprocess.run([cmake, "-P", script], check=True)

    assert (tmp_path / "own.pth").read_bytes().isascii()  # so every code page reads it alike
    program = "import site, sys; site.addsitedir(sys.argv[1]); import found_here"
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
