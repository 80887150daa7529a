"""Giving a checkout the compiled core that belongs to its sources, before the library loads one.

Git does not carry the core, so a second clone and the copy of a queued experiment start without it.
"""

import subprocess
import sys
import tempfile
import zipfile
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import find_spec
from pathlib import Path

from .core_digest import source_digest
from .files import write_whole

CORE = f"breakfit/_core{EXTENSION_SUFFIXES[0]}"
BUILD_TOOLS = ("cmake", "nanobind", "ninja", "scikit_build_core")


def provide_core(root: Path) -> None:
    """Keep the checkout's own, else copy an installed one from the same sources, else compile one."""
    own, digest = root / "src" / CORE, source_digest(root).encode()
    for path in (own, *(Path(folder, CORE) for folder in sys.path)):
        # The file is searched for its digest, since a core that has been loaded cannot be replaced.
        if path.is_file() and digest in (content := path.read_bytes()):
            if path == own:
                return
            break
    else:
        content = _compiled(root)
    write_whole(own.parent, {own.name: content})


def _compiled(root: Path) -> bytes:
    print("Compiling the core, since none was built from this checkout's sources.", file=sys.stderr)
    # With the tools at hand, pip needs no network.
    offline = ["--no-build-isolation"] if all(map(find_spec, BUILD_TOOLS)) else []
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pip", "wheel", "--no-deps", *offline, "-w", folder, str(root)]
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        if done.returncode != 0:
            raise SystemExit(
                f"{done.stdout.decode(errors='replace')}\nerror: the core could not be compiled from "
                f"{root / 'src/core'}. Mend what is reported above, and run `make setup` in the checkout"
            )
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            return wheel.read(CORE)
