"""Compile and link the core with Zig for other platforms: `python tools/cross.py [PLATFORM ...]`.

It uses the install's own CMake file, and so shows that the sources and the flags suit each platform. It runs
nothing, and its modules are not for use: they are built against this machine's Python headers.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

import compiler
import nanobind

ROOT = Path(__file__).resolve().parent.parent


class Platform(NamedTuple):
    target: str  # as Zig names it
    system: str  # and as CMake does
    start: bytes  # of a shared library


PLATFORMS = {
    "macos-arm": Platform("aarch64-macos.11.0", "Darwin", b"\xcf\xfa\xed\xfe\x0c\x00\x00\x01"),
    "windows": Platform("x86_64-windows-gnu", "Windows", b"MZ"),
    "linux-arm": Platform("aarch64-linux-gnu.2.28", "Linux", b"\x7fELF"),
}

# As much of Python's configuration on 64-bit Windows as its headers need. A long has 32 bits there.
_WINDOWS_CONFIGURATION = """
#include <basetsd.h>
#include <io.h>
#define MS_WINDOWS
#define MS_WIN32
#define MS_WIN64
#define NT_THREADS
#define WITH_THREAD
#define Py_ENABLE_SHARED 1
#define HAVE_DECLSPEC_DLL
#define HAVE_ERRNO_H 1
#define HAVE_STDDEF_H 1
#define HAVE_SYS_TYPES_H 1
#define HAVE_SYS_STAT_H 1
#define HAVE_WCHAR_H 1
#define HAVE_PY_SSIZE_T 1
#define PY_SSIZE_T_MAX LLONG_MAX
typedef long long Py_ssize_t;
#define SIZEOF_INT 4
#define SIZEOF_LONG 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T 8
#define SIZEOF_VOID_P 8
#define SIZEOF_WCHAR_T 2
"""


def main() -> None:
    names = sys.argv[1:] or list(PLATFORMS)
    if unknown := set(names) - set(PLATFORMS):
        raise SystemExit(f"error: there is no platform {unknown.pop()!r}; choose from {', '.join(PLATFORMS)}")
    os.environ.update(compiler.zig_environment())
    for name in names:
        module = _build(PLATFORMS[name], ROOT / "build" / "cross" / name)
        print(f"{name}: linked {module.relative_to(ROOT)}")


def _build(platform: Platform, folder: Path) -> Path:
    """Return the module. It is not optimised, which takes a fraction of the time."""
    settings = {
        "CMAKE_SYSTEM_NAME": platform.system,
        "CMAKE_CXX_COMPILER_TARGET": platform.target,
        "CMAKE_CXX_FLAGS": "-O0 -g0",
        "CMAKE_CROSSCOMPILING_EMULATOR": shutil.which("env"),  # lets CMake run this machine's Python
        "Python_EXECUTABLE": sys.executable,
        "nanobind_DIR": nanobind.cmake_dir(),
    }
    if platform.system == "Windows":
        settings |= _python_for_windows(folder / "python")
    definitions = [f"-D{name}={value}" for name, value in settings.items()]
    _run("cmake", "-S", ROOT, "-B", folder, "--log-level=WARNING", *definitions)
    _run("ninja", "-C", folder, "--quiet")

    (module,) = (path for path in folder.glob("_core.*") if path.suffix in (".so", ".pyd"))
    if not module.read_bytes().startswith(platform.start):
        raise SystemExit(f"error: {module} is not a library for {platform.target}")
    return module


def _python_for_windows(folder: Path) -> dict[str, str]:
    """Return CMake's settings for headers and an import library that stand in for those of Windows."""
    headers = folder / "include"
    name = f"python{sys.version_info.major}{sys.version_info.minor}"
    library = folder / f"{name}.lib"
    if not library.exists():
        shutil.copytree(sysconfig.get_path("include"), headers, dirs_exist_ok=True)
        (headers / "pyconfig.h").write_text("#pragma once" + _WINDOWS_CONFIGURATION, "utf-8")
        text = "".join(path.read_text("utf-8") for path in headers.rglob("*.h"))
        symbols = sorted(set(re.findall(r"\b_?Py\w+", text)))
        (folder / f"{name}.dll").touch()  # or CMake takes the library for a static one
        exports = folder / f"{name}.def"
        exports.write_text("\n".join([f"LIBRARY {name}.dll", "EXPORTS", *symbols]), "utf-8")
        _run(os.environ["BREAKFIT_ZIG"], "dlltool", "-m", "i386:x86-64", "-d", exports, "-l", library)
    return {"Python_INCLUDE_DIR": str(headers), "Python_LIBRARY": str(library)}


def _run(*command: str | Path) -> None:
    if subprocess.run(command).returncode:
        raise SystemExit(f"error: {command[0]} failed")


if __name__ == "__main__":
    main()
