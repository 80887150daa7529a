"""The digest of the sources that the core is compiled from.

CMake runs this file and compiles what it prints into the core, so it needs only the standard library.
"""

import hashlib
from pathlib import Path


def source_digest(root: Path) -> str:
    sources = [path.relative_to(root).as_posix() for path in (root / "src/core").rglob("[!.]*.[ch]pp")]
    digest = hashlib.sha256()
    for name in ("CMakeLists.txt", *sorted(sources)):
        digest.update(name.encode() + hashlib.sha256((root / name).read_bytes()).digest())
    return digest.hexdigest()


if __name__ == "__main__":
    print(source_digest(Path.cwd()))
