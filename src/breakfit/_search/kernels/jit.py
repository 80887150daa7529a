"""How kernels are compiled and cached.

No kernel allocates, so all are built without Numba's reference counting, which would cost more than the
arithmetic in the small ones. None uses fastmath: results must not depend on the processor's vector width.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Function = TypeVar("Function", bound=Callable[..., Any])

# Numba tests a signed index for being negative at every use; the hottest loops cannot afford that.
unsigned = cast(Callable[[int], int], np.uint64)

# Numba compiles a callee anew for each literal that it is given. These constants are plain integers to it.
ZERO, ONE = cast(tuple[int, int], (np.int64(0), np.int64(1)))

MAX_DEGREE = 10
_SCRATCH_SIZE = (MAX_DEGREE + 2) ** 2

_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True}


@cache
def _digest(folder: Path) -> str:
    """Of a folder of kernels, and of this one, whose routines any kernel may call."""
    paths = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # Numba watches only the function's own file. Its cache is filed by name, so the digest in the name
    # retires the code when a callee in another file changes.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename).parent)}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(nogil=True, **_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compile a function that only other kernels may call: it has no entry from Python."""
    return cast(Function, numba.njit(forceinline=False, **_INNER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A routine that is pasted into its callers, where a constant degree unrolls its loops."""
    return cast(Function, numba.njit(forceinline=True, **_INNER_OPTIONS)(function))


def pasted(function: Function) -> Function:
    """A step of one large routine, pasted in before it is compiled.

    Numba optimises a function together with all that it calls, so each level of calls above a large routine
    would cost that routine's time to compile again.
    """
    return cast(Function, numba.njit(inline="always", **_INNER_OPTIONS)(function))


def shared(function: Function) -> Function:
    """Let kernels call a function that stays an ordinary one for Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _no_inline(typing_context: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.none(), generate


def _stack_array(typing_context: Any) -> Any:
    array_type = numba.float64[::1]

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(array_type)(context, builder)
        data = cgutils.alloca_once(builder, context.get_data_type(numba.float64), size=_SCRATCH_SIZE)
        size, stride = (context.get_constant(numba.intp, value) for value in (_SCRATCH_SIZE, 8))
        context.populate_array(
            array, data=data, shape=[size], strides=[stride], itemsize=stride, meminfo=None
        )
        return array._getvalue()

    return array_type(), generate


# An uninitialised array on the caller's stack, large enough for a factor. It must not be returned.
scratch = cast(Callable[[], Floats], intrinsic(_stack_array))

# Called first in a large routine, it keeps that routine from being copied into each caller, which would
# double the time to compile.
keep_out_of_line = cast(Callable[[], None], intrinsic(_no_inline))
