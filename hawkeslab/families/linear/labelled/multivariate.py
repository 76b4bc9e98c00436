"""The multivariate Hawkes process."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NoReturn, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import (
    BaselineLike,
    Complexes,
    EventsLike,
    Floats,
    Integers,
    KernelLike,
    Labels,
    MarksLike,
    OneOrMany,
    Option,
    Params,
    TimeLike,
    TypesLike,
    Unchecked,
    internal,
)
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline, as_shown
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.selection import Selection, type_codes
from hawkeslab.data.sequences import Record
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.stretchwise import takes_gaps
from hawkeslab.families.linear.base import Channel, describe, require_causal, with_values
from hawkeslab.families.linear.labelled.base import LabelledModel, checked_law, required_labels
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.spectral import folding

Converted = TypeVar("Converted")


class MultivariateHawkes(LabelledModel):
    """Several types of event, each of which may excite any other.

    Parameters
    ----------
    baseline : a rate of immigrants or a baseline for each type, or one for all
    matrix : square array
        matrix[i, j] is the mean number of children of type i that an event of type j has:
        rows receive and columns send, as in tick's `adjacency`.
    rate : float, or one for each type
        The decay rate of an exponential delay: shared, or set by the type of the child.
    types : labels, optional
        By default 0, 1, 2 and so on.
    kernel : a causal kernel, or one for each type of child, optional
        The law of the delay, in place of `rate`.
    marks, exponent : optional
        As in `MarkedHawkes`, and shared by all types. `matrix` then refers to the smallest mark.

    Examples
    --------
    >>> model = MultivariateHawkes(1.0, [[0.5, 0.0], [0.3, 0.2]], rate=2.0, types=["B", "C"])
    >>> model.params["branching[B->C]"], model.spectral_radius
    (0.3, 0.5)
    """

    matrix: Floats
    types: tuple[TypesLike, ...]
    kernel: Kernel | tuple[Kernel, ...]
    backgrounds: tuple[Baseline, ...]

    def __init__(
        self,
        baseline: BaselineLike,
        matrix: ArrayLike,
        rate: ArrayLike = 1.0,
        types: TypesLike = None,
        *,
        kernel: KernelLike = None,
        marks: MarksLike = None,
        exponent: float = 1.0,
    ) -> None:
        square = checks.floats("matrix", matrix)
        if square.ndim != 2 or not square.shape[0] == square.shape[1] > 0:
            raise ValueError(
                f"matrix must be square, with a row and a column for each type, not {square.shape}."
            )
        count = len(square)
        checks.non_negative("each entry of matrix", square.min())
        labels = tuple(range(count)) if types is None else checked_types(types)
        if len(labels) != count:
            raise ValueError(f"The matrix has {count} rows, but types has {len(labels)} labels.")
        if kernel is None:
            is_shared, kernels = not np.ndim(rate), per_type("rate", rate, count, _exponential)
        elif not np.array_equal(rate, 1.0):
            raise ValueError(
                "rate= stands for an exponential kernel. Give it or kernel=, not both."
            )
        else:
            is_shared, kernels = not np.ndim(kernel), per_type("kernel", kernel, count, _causal)
        self.__dict__.update(
            backgrounds=per_type("baseline", baseline, count, as_baseline),
            matrix=checks.frozen(square.copy()),
            kernel=kernels[0] if is_shared else kernels,
            types=labels,
            marks=None if marks is None else checked_law(marks),
            exponent=0.0 if marks is None else checks.number("exponent", exponent),
        )
        if len(self.params) < len(self._pairs()):
            raise ValueError(f"The types {labels} make parameter names ambiguous. Rename them.")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A model cannot be changed; use replace() to make a new one.")

    def _arguments(self) -> dict[str, Option]:
        found: dict[str, Option] = {
            "baseline": list(map(as_shown, self.backgrounds)),
            "matrix": self.matrix.tolist(),
        }
        found |= (
            {"rate": np.asarray(self.rate).tolist()}
            if self._is_exponential
            else {"kernel": self.kernel}
        )
        found["types"] = list(self.types)
        return found | ({"marks": self.marks, "exponent": self.exponent} if self.marks else {})

    def __reduce__(self) -> tuple[Callable[[], Self], tuple[()]]:
        return functools.partial(type(self), **self._arguments()), ()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MultivariateHawkes) and self._arguments() == other._arguments()

    def __hash__(self) -> int:
        return hash((self.types, *self.params.values()))

    def __repr__(self) -> str:
        return (
            f"MultivariateHawkes({', '.join(f'{k}={v!r}' for k, v in self._arguments().items())})"
        )

    @property
    def baseline(self) -> OneOrMany:
        """Each type's rate of immigrants: an array, or a tuple of baselines if any varies."""
        shown = tuple(map(as_shown, self.backgrounds))
        return checks.frozen(np.array(shown)) if all(isinstance(v, float) for v in shown) else shown

    @property
    def _is_exponential(self) -> bool:
        return all(isinstance(kernel, Exponential) for kernel in self.kernels.values())

    @property
    def rate(self) -> OneOrMany:
        """The decay rate of exponential kernels: a number, or one for each type."""
        if not self._is_exponential:
            self._refuse("rate unless its kernels are exponential", "model.kernels")
        rates = [kernel.params["rate"] for kernel in self.kernel_by_suffix.values()]
        return rates[0] if isinstance(self.kernel, Kernel) else checks.frozen(np.array(rates))

    @property
    def kernels(self) -> dict[TypesLike, Kernel]:
        """The law of the delay before a child of each type."""
        each = [self.kernel] * len(self.types) if isinstance(self.kernel, Kernel) else self.kernel
        return dict(zip(self.types, each, strict=True))

    @property
    @internal
    def kernel_by_suffix(self) -> dict[str, Kernel]:
        """The distinct kernels, by the ending of their parameters' names."""
        if isinstance(self.kernel, Kernel):
            return {"": self.kernel}
        return {f"[{label}]": kernel for label, kernel in self.kernels.items()}

    @functools.cached_property
    @internal
    def links(self) -> list[str]:
        """The names of the matrix's entries, row by row."""
        return [link_name(source, target) for target in self.types for source in self.types]

    def _pairs(self) -> list[tuple[str, float]]:
        levels = zip(self.types, self.backgrounds, strict=True)
        return [
            *(
                (f"{k}[{label}]", v)
                for label, baseline in levels
                for k, v in baseline.params.items()
            ),
            *zip(self.links, self.matrix.ravel().tolist(), strict=True),
            *([("exponent", self.exponent)] if self.marks else ()),
            *(
                (k + end, v)
                for end, kernel in self.kernel_by_suffix.items()
                for k, v in kernel.params.items()
            ),
            *(self.marks.params.items() if self.marks else ()),
        ]

    @property
    def params(self) -> dict[str, float]:
        """The baselines', the matrix by rows as "branching[source->target]", then the kernels'.

        With marks, the exponent follows the matrix, and the law's parameter comes last.
        """
        return dict(self._pairs())

    @property
    def channel_names(self) -> list[list[str]]:
        count, is_shared = len(self.types), isinstance(self.kernel, Kernel)
        return [
            [
                *(f"{name}[{label}]" for name in baseline.params),
                *self.links[count * row : count * (row + 1)],
                *["exponent"] * self.uses_marks,
                *(name if is_shared else f"{name}[{label}]" for name in kernel.params),
            ]
            for row, (label, (baseline, kernel, _)) in enumerate(
                zip(self.types, self.channels, strict=True)
            )
        ]

    def _with_parts(
        self, baselines: list[Baseline], kernels: list[Kernel], params: Params
    ) -> MultivariateHawkes:
        entries = [
            checks.number(k, params[k]) if k in params else v
            for k, v in zip(self.links, self.matrix.flat, strict=True)
        ]
        return MultivariateHawkes(
            baselines,
            np.reshape(entries, self.matrix.shape),
            types=self.types,
            kernel=kernels[0] if isinstance(self.kernel, Kernel) else kernels,
            marks=self.marks and with_values(self.marks, params),
            exponent=params.get("exponent", self.exponent),
        )

    def replace(self, **params: float) -> MultivariateHawkes:
        """Return a copy with some of `params` changed, as in `replace(**{"rate[B]": 2.0})`."""
        checks.known_parameters(params.keys() - (known := self.params).keys(), known)
        baselines = [
            with_values(b, params, f"[{k}]")
            for k, b in zip(self.types, self.backgrounds, strict=True)
        ]
        kernels = [
            with_values(kernel, params, end) for end, kernel in self.kernel_by_suffix.items()
        ]
        return self._with_parts(baselines, kernels, params)

    def retimed(self, factor: float = 1.0, shift: float = 0.0) -> MultivariateHawkes:
        factor, shift = checks.positive("factor", factor), checks.number("shift", shift)
        baselines = [baseline.retimed(factor, shift) for baseline in self.backgrounds]
        return self._with_parts(
            baselines, [k.retimed(factor) for k in self.kernel_by_suffix.values()], {}
        )

    @functools.cached_property
    def spectral_radius(self) -> float:
        """The factor by which generations grow in the long run; below 1 there is a steady state."""
        radius = float(np.abs(np.linalg.eigvals(self.matrix)).max())
        return radius and radius * self._growth_moments()[0]

    @property
    def branching(self) -> float:
        """The spectral radius, which plays the part of the branching ratio."""
        return self.spectral_radius

    @property
    def mean_rates(self) -> Floats:
        """The long-run number of events of each type per unit of time."""
        return self._mean_rates("A mean rate")

    def bartlett_matrix(self, omega: ArrayLike) -> Complexes:
        """Return [i, j, ...]: the Bartlett cross-spectrum of types i and j. Its sum is `bartlett`.

        It is the transform, by exp(-i omega lag), of the covariance of type i at t + lag with
        type j at t, over 2 pi.
        """
        return self._bartlett_matrix(omega)

    def spectrum_matrix(
        self, omega: ArrayLike, binsize: float = 1.0, trunc: int | None = None
    ) -> Complexes:
        """Return [i, j, ...]: the cross-spectrum of two types' counts. Its sum is `spectrum`.

        The diagonal has each type's own spectrum, and the phase of the rest shows who leads.

        Examples
        --------
        >>> model = MultivariateHawkes(1.0, [[0.0, 0.0], [0.5, 0.0]])
        >>> model.spectrum_matrix(0.0).real.round(3)
        array([[1.  , 0.5 ],
               [0.5 , 1.75]])
        """
        rates = np.diag(self._mean_rates("A spectrum"))
        return folding.of_counts(self._bartlett_matrix, rates, omega, binsize, trunc)

    def intensity(self, events: EventsLike, t: TimeLike, *, types: TypesLike = None) -> Floats:
        """Return the rate at `t` of all events together, or of one type or a list of them."""
        return self._intensity(self._channels_of(types), as_events(events), t)

    def compensator(self, events: EventsLike, t: TimeLike, *, types: TypesLike = None) -> Floats:
        """Return the integral of `intensity` from the window's start to `t`."""
        return self._compensator(self._channels_of(types), as_events(events), t)

    @takes_gaps
    def residuals(self, events: EventsLike, *, types: TypesLike = None) -> Floats:
        """Return the compensator at each event: of all together, or of the given types alone."""
        events = as_events(events)
        chosen = events if types is None else events.only(types)
        return self.compensator(events, chosen.times, types=types)

    def residuals_by_type(self, events: Record) -> dict[object, Floats]:
        return {label: self.residuals(events, types=label) for label in self.types}

    @internal
    def codes_of(self, labels: Labels) -> Integers:
        """Return the position of each label in `types`."""
        return known_codes(labels, self.types)

    def _codes(self, events: Events | Stretches) -> Integers:
        return self.codes_of(required_labels(events, "types"))

    def _shown(self, codes: Integers) -> Labels:
        return labels_of(self.types)[codes]

    @property
    def channels(self) -> list[Channel]:
        return list(map(Channel, self.backgrounds, self.kernels.values(), self.matrix))

    def _chosen(self, types: TypesLike) -> Integers:
        if types is None:
            return np.arange(len(self.types))
        return np.unique(self.codes_of(np.array(Selection.of(types, None).types, dtype=object)))

    def _channels_of(self, types: TypesLike) -> list[Channel]:
        channels = self.channels
        return [channels[code] for code in self._chosen(types)]

    @property
    def title(self) -> str:
        names = " or ".join(dict.fromkeys(kernel.title for kernel in self.kernels.values()))
        part = "rate" if self._is_exponential else f"{names} kernel"
        delays = f"one {part}" if isinstance(self.kernel, Kernel) else f"a {part} for each"
        varying = "".join(dict.fromkeys(describe(None, baseline) for baseline in self.backgrounds))
        marks = f", {self.marks.noun}" if self.marks else ""
        return f"Hawkes process, {len(self.types)} types, {delays}{varying}{marks}"


def known_codes(labels: Labels, types: tuple[object, ...]) -> Integers:
    """Return the position of each label among a model's types."""
    codes = type_codes(labels, types)
    if (codes < 0).any():
        raise ValueError(
            f"There is no type {labels[codes < 0].tolist()[0]!r} in this model, whose types "
            f"are {list(types)}. Name every type with types=."
        )
    return codes


def labels_of(types: tuple[object, ...]) -> Labels:
    """Return a model's types as an array, without turning numbers into text."""
    return np.array(types, dtype=object if len(set(map(type, types))) > 1 else None)


def link_name(source: object, target: object) -> str:
    """Return the name of the mean number of `target` children of a `source` event."""
    return f"branching[{source}->{target}]"


def checked_types(types: TypesLike) -> tuple[object, ...]:
    """Return labels as plain Python values, refusing missing and repeated ones."""
    labels = tuple(v.item() if isinstance(v, np.generic) else v for v in types)
    for label in labels:
        if label is None or str(label) in ("<NA>", "NaT") or label != label:
            raise ValueError(
                f"A type is missing ({label}). Drop such events, or give them a label."
            )
    if len(set(labels)) < len(labels):
        raise ValueError(f"types must be distinct, not {list(labels)}. Name each one once.")
    return labels


def per_type(
    name: str, given: Unchecked, count: int, convert: Callable[[Unchecked], Converted]
) -> tuple[Converted, ...]:
    """Return a part for each type, from one for all or one for each."""
    if not np.ndim(given):
        return (convert(given),) * count
    if np.shape(given) != (count,):
        raise ValueError(
            f"{name} must be one for all, or one for each of the {count} types, "
            f"not an array of shape {np.shape(given)}."
        )
    return tuple(map(convert, given))


def _exponential(rate: Unchecked) -> Kernel:
    return Exponential(checks.positive("each rate", rate))


def _causal(kernel: KernelLike) -> Kernel:
    return require_causal(as_kernel(kernel))
