"""Which compiler builds the core: the one that CXX names, else the machine's, else Zig's from PyPI.

Run as a script, it prints what pip must install first, so it needs only the standard library.
"""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from functools import cache
from importlib.util import find_spec
from pathlib import Path

ZIGLANG = "ziglang>=0.17,<0.18"  # Zig's command line changes from one minor version to the next
NAMES = ("c++", "g++", "clang++")
PROBE = Path(__file__).with_name("cxx20.cpp")

# Where PyPI has Zig: the machines of each system.
_ZIG_MACHINES = {
    "darwin": ("arm64", "x86_64"),
    "win32": ("amd64", "arm64", "x86"),
    "linux": ("x86_64", "i686", "aarch64", "armv7l", "ppc64le", "s390x", "riscv64"),
}
_REMEDIES = {
    "darwin": "Install Apple's compiler with: xcode-select --install",
    "win32": "Install Microsoft's Build Tools for Visual Studio 2022 or later, with their C++ workload",
}
_USUAL_REMEDY = "Install GCC 12 or later, such as with: apt install g++"


def requirements() -> list[str]:
    if _native() is not None:
        return []
    if platform.machine().lower() not in _ZIG_MACHINES.get(sys.platform, ()):
        raise no_compiler(f"PyPI has no Zig for {sys.platform} on {platform.machine()}")
    return [ZIGLANG, "ninja"]


def environment() -> dict[str, str]:
    """The variables that lead CMake to the compiler."""
    if not Path(sysconfig.get_path("include"), "Python.h").is_file():
        raise SystemExit(
            "error: Python's headers are missing. Install them, such as with: apt install python3-dev"
        )
    if (native := _native()) is not None:
        return native
    return zig_environment()


def zig_environment() -> dict[str, str]:
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        raise SystemExit(f"error: found no C++20 compiler. Install one, or run: pip install '{ZIGLANG}'")
    zig = Path(package.origin).with_name("zig.exe" if sys.platform == "win32" else "zig")
    return {"BREAKFIT_ZIG": zig.as_posix(), "CMAKE_GENERATOR": "Ninja"}


def no_compiler(cause: str) -> SystemExit:
    """Return the one line that ends an install for which Zig cannot stand in."""
    return SystemExit(
        f"error: found no C++20 compiler, and {cause}. {_REMEDIES.get(sys.platform, _USUAL_REMEDY)}"
    )


@cache
def _native() -> dict[str, str] | None:
    if os.environ.get("CXX"):
        return {}
    if sys.platform == "win32":  # CMake finds Visual Studio, which is seldom on the PATH
        return {} if _has_visual_studio() else None
    for path in filter(None, map(shutil.which, NAMES)):
        if _output(path, "-std=c++20", "-fsyntax-only", str(PROBE)) is not None:
            return {"CXX": path}
    return None


def _has_visual_studio() -> bool:
    vswhere = Path(os.environ.get("PROGRAMFILES(X86)", ""), "Microsoft Visual Studio/Installer/vswhere.exe")
    tools = [f"Microsoft.VisualStudio.Component.VC.Tools.{machine}" for machine in ("x86.x64", "ARM64")]
    wanted = ["-version", "17.0", "-requiresAny", "-requires", *tools]  # 2022 or later
    return bool(_output(str(vswhere), "-products", "*", *wanted, "-property", "installationPath"))


def _output(*command: str) -> bytes | None:
    """None if the command fails."""
    try:
        return subprocess.run(command, capture_output=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


if __name__ == "__main__":
    print(*requirements())
