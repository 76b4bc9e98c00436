"""The decorators that compile the loops."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from importlib import resources
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from hawkeslab._util.types import Option

Function = TypeVar("Function", bound=Callable[..., Any])


class CompilingNote(event.Listener):
    """Says once why a first call is slow. A function loaded from the cache does not trigger it."""

    wanted = True

    def on_start(self, compilation: event.Event) -> None:
        """Print the note, if the function is ours."""
        module = compilation.data["dispatcher"].py_func.__module__
        if CompilingNote.wanted and str(module).startswith("hawkeslab."):
            CompilingNote.wanted = False
            print(
                "hawkeslab is compiling its loops; this takes a few seconds, once.", file=sys.stderr
            )

    def on_end(self, compilation: event.Event) -> None:
        """Do nothing."""


event.register("numba:compile", CompilingNote())


def _fingerprint() -> str:
    """Return a digest of all the source in this folder, which is all that is compiled."""
    files = (file for file in resources.files(__package__).iterdir() if file.is_file())
    code = [file for file in files if file.name.endswith((".py", ".pyc"))]
    parts = [file.read_bytes() for file in sorted(code, key=lambda file: file.name)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:10]


_FINGERPRINT = _fingerprint()


def _compile(function: Function, **options: Option) -> Function:
    # numba checks a cached loop against its own file alone, though helpers from other files are
    # compiled into it. It names cache files after the function, so the name carries the rest.
    function.__qualname__ += f"_{_FINGERPRINT}"
    # A caller optimises its own copy of each loop that it calls. Unless that copy is inlined, the
    # one that runs depends on what was loaded first, and so do the last bits of a reordered sum.
    options.update(nogil=True, error_model="numpy", forceinline=True)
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
