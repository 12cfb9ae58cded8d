"""Compiling kernels with Numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from graphkit.errors import PlatformError

try:
    import numba
except ImportError as error:
    raise PlatformError(
        "graphkit needs Numba on the driver and the executors: pip install numba (Databricks: %pip install numba)"
    ) from error

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile `function` at its first call, and keep the machine code on disk where that is possible."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True)(function))
    except (RuntimeError, OSError):  # the source is in a zip or a read-only folder
        return cast(Function, numba.njit(nogil=True)(function))
