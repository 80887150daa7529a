"""In a checkout, `breakfit_experiments` and `breakfit` are that checkout's, whichever one is installed.

DVC hashes the files of the folder that it runs in, which may be a second clone or the temporary copy of a
queued experiment. Python finds this module there before any installed package, and so do the worker
processes, which inherit the search path. It is not part of the wheel.
"""

import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parent

# The pipeline's modules, and then its subpackages conf and data.
__path__ = [str(_ROOT / "experiments"), str(_ROOT)]
sys.path.insert(0, str(_ROOT / "src"))
