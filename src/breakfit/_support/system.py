"""Which operating system this is. Read a flag as `system.IS_WINDOWS`, so that a test can pose as another."""

import sys

IS_WINDOWS = sys.platform == "win32"
IS_MACOS = sys.platform == "darwin"
IS_LINUX = sys.platform == "linux"
