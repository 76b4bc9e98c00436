"""Checks of arguments, whose messages name the value and the remedy."""

from __future__ import annotations

import contextlib
import contextvars
import inspect
import math
import numbers
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hawkeslab._util.types import Floats, Seed, Unchecked, UserFunction


def number(name: str, value: Unchecked) -> float:
    """Return `value` as a finite float."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if type(value) is not float and (
        isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real)
    ):
        raise TypeError(f"{name} must be a number, not {value!r}.")
    if not math.isfinite(value):
        raise ValueError(f"{name} must be a finite number, not {value}.")
    return float(value)


def positive(name: str, value: Unchecked) -> float:
    """Return `value` as a finite float above 0."""
    result = number(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, not {value}.")
    return result


def non_negative(name: str, value: Unchecked) -> float:
    """Return `value` as a finite float of at least 0."""
    result = number(name, value)
    if result < 0:
        raise ValueError(f"{name} must be 0 or more, not {value}.")
    return result


def whole(name: str, value: Unchecked, least: int = 1) -> int:
    """Return `value` as an int of at least `least`; 1e6 counts as whole."""
    result = number(name, value)
    if result != int(result) or result < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value}.")
    return int(result)


def level(value: Unchecked) -> float:
    """Return the level of an interval, strictly between 0 and 1."""
    result = number("level", value)
    if not 0 < result < 1:
        raise ValueError(f"level must lie between 0 and 1 (0.95 for 95%), not {value}.")
    return result


def choice(name: str, value: Unchecked, options: Iterable[str]) -> str:
    """Return `value` in lower case, if it is one of `options`."""
    options = list(options)
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    return value.lower()


def known_parameters(given: Iterable[str], names: Iterable[str]) -> None:
    """Refuse parameter names that the model does not have."""
    names = list(names)
    for name in given:
        if name not in names:
            raise ValueError(f"There is no parameter {name!r}; choose from {', '.join(names)}.")


def floats(name: str, values: ArrayLike, *, finite: bool = True) -> Floats:
    """Return `values` as a float array of the same shape, free of NaN and (if asked) infinity."""
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "iufO":
            raise TypeError(f"they have the type {array.dtype}")
        array = array.astype(np.float64, copy=False)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be numbers, but {error}. Convert them first.") from None
    good = np.isfinite(array) if finite else ~np.isnan(array)
    if not good.all():
        bad = np.flatnonzero(~good)
        raise ValueError(
            f"{name} must be finite numbers, but position {bad[0]} holds {array.flat[bad[0]]} "
            f"({len(bad)} such in all). Remove or repair the missing (NaN) or infinite values."
        )
    return array


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Return a read-only, contiguous view, so that numba sees one array type and compiles once."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def generator(seed: Seed) -> np.random.Generator:
    """Return the random generator that a `seed` argument stands for."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(
            f"seed must be a whole number of at least 0 or a numpy Generator, not {seed!r}."
        ) from None


def apply_elementwise(function: UserFunction, t: Floats) -> Floats:
    """Evaluate a user's function, whether it was written for arrays or for single numbers."""
    flat = t.ravel()
    # Two points at least: a function with an `if` then fails here instead of seeming to work.
    if flat.size > 1:
        try:
            values = np.asarray(function(flat), dtype=float)
            if values.shape == flat.shape:
                return values.reshape(t.shape)
        except (TypeError, ValueError):
            pass
    try:
        values = np.array([function(point) for point in flat], dtype=float)
    except (TypeError, IndexError, AttributeError):
        values = np.asarray(function(flat), dtype=float)
    return values.reshape(t.shape)


_collector: contextvars.ContextVar[list[Warning] | None] = contextvars.ContextVar(
    "collector", default=None
)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Gather this package's warnings in a list. Unlike `catch_warnings`, it is thread-safe."""
    gathered: list[Warning] = []
    token = _collector.set(gathered)
    try:
        yield gathered
    finally:
        _collector.reset(token)


def warn(warning: Warning) -> None:
    """Issue `warning` against the first line outside this package."""
    if (gathered := _collector.get()) is not None:
        gathered.append(warning)
        return
    frame, depth = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("hawkeslab."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(warning, stacklevel=depth)
