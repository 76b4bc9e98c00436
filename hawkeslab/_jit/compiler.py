"""The decorators that compile the loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(function: Function, **options: Any) -> Function:
    options.update(nogil=True, error_model="numpy")
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no writable folder for the cache: compile in every process instead
        return cast(Function, numba.njit(**options)(function))


def jit(function: Function) -> Function:
    """Compile with fused multiply-adds. NaN and infinity keep their meaning."""
    return _compile(function, fastmath={"contract"})


def jit_sums(function: Function) -> Function:
    """Compile as `jit`, and let sums and products be reordered so that they vectorise."""
    return _compile(function, fastmath={"contract", "reassoc", "nsz"})


def jit_inline(function: Function) -> Function:
    """Compile a scalar helper into the body of each loop that calls it."""
    return _compile(function, fastmath={"contract"}, inline="always")
