"""The multivariate Hawkes process with exponential kernels."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hawkeslab import _checks
from hawkeslab._checks import Floats, Integers
from hawkeslab.baselines.function import as_baseline
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.selection import Selection, type_codes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.models.labelled.base import LabelledModel, required_labels
from hawkeslab.models.labelled.channels import Channel
from hawkeslab.models.labelled.typed_sums import TypedSums
from hawkeslab.models.likelihood import Derivatives


class MultivariateHawkes(LabelledModel):
    """Several types of event, each of which may excite any other.

    Parameters
    ----------
    baseline : one rate of immigrants for each type, or one number for all
    matrix : square array
        matrix[i, j] is the mean number of children of type i that an event of type j has:
        rows receive and columns send, as in tick's `adjacency`.
    rate : float, or one for each type
        The decay rate of the delay: shared, or set by the type of the child.
    types : labels, optional
        By default 0, 1, 2 and so on.

    Examples
    --------
    >>> model = MultivariateHawkes(1.0, [[0.5, 0.0], [0.3, 0.2]], rate=2.0, types=["B", "C"])
    >>> model.params["branching[B->C]"], model.spectral_radius
    (0.3, 0.5)
    """

    baseline: Floats
    matrix: Floats
    rate: Any
    types: tuple[Any, ...]

    _label_name = "types"

    def __init__(
        self, baseline: ArrayLike, matrix: ArrayLike, rate: ArrayLike = 1.0, types: Any = None
    ) -> None:
        square = _checks.floats("matrix", matrix)
        if square.ndim != 2 or not square.shape[0] == square.shape[1] > 0:
            raise ValueError(
                f"matrix must be square, with a row and a column for each type, not {square.shape}."
            )
        count = len(square)
        levels, rates = _per_type("baseline", baseline, count), _per_type("rate", rate, count)
        _checks.non_negative("each baseline", levels.min())
        _checks.non_negative("each entry of matrix", square.min())
        _checks.positive("each rate", rates.min())
        labels = tuple(range(count)) if types is None else checked_types(types)
        if len(labels) != count:
            raise ValueError(f"The matrix has {count} rows, but types has {len(labels)} labels.")
        self.__dict__.update(
            baseline=_checks.frozen(np.broadcast_to(levels, count).copy()),
            matrix=_checks.frozen(square.copy()),
            rate=_checks.frozen(rates.copy()) if rates.ndim else float(rates),
            types=labels,
        )
        if len(set(self._names)) < len(self._names):
            raise ValueError(f"The types {labels} make parameter names ambiguous. Rename them.")

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A model cannot be changed; use replace() to make a new one.")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.baseline, self.matrix, self.rate, self.types)

    def __eq__(self, other: object) -> bool:
        is_alike = isinstance(other, MultivariateHawkes) and self.types == other.types
        return is_alike and self.params == other.params  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash((self.types, *self.params.values()))

    def __repr__(self) -> str:
        return (
            f"MultivariateHawkes(baseline={self.baseline.tolist()}, matrix={self.matrix.tolist()}, "
            f"rate={np.asarray(self.rate).tolist()}, types={list(self.types)})"
        )

    @functools.cached_property
    def _names(self) -> list[str]:
        types = self.types
        links = [link_name(source, target) for target in types for source in types]
        rates = [f"rate[{label}]" for label in types] if np.ndim(self.rate) else ["rate"]
        return [*(f"baseline[{label}]" for label in types), *links, *rates]

    @property
    def _values(self) -> Floats:
        return np.concatenate([self.baseline, self.matrix.ravel(), np.atleast_1d(self.rate)])

    @property
    def params(self) -> dict[str, float]:
        """The baselines, the matrix by rows as "branching[source->target]", then the rates."""
        return dict(zip(self._names, self._values.tolist(), strict=True))

    def replace(self, **params: float) -> MultivariateHawkes:
        """Return a copy with some of `params` changed, as in `replace(**{"rate[B]": 2.0})`."""
        known, count = self.params, len(self.types)
        _checks.known_parameters(params.keys() - known.keys(), known)
        values = [_checks.number(name, value) for name, value in (known | params).items()]
        levels, entries, rates = np.split(np.array(values), [count, count + count**2])
        rate = rates if np.ndim(self.rate) else rates[0]
        return MultivariateHawkes(levels, entries.reshape(count, count), rate, self.types)

    @functools.cached_property
    def spectral_radius(self) -> float:
        """The factor by which generations grow in the long run; below 1 there is a steady state."""
        return float(np.abs(np.linalg.eigvals(self.matrix)).max())

    @property
    def branching(self) -> float:  # type: ignore[override]
        """The spectral radius, which plays the part of the branching ratio."""
        return self.spectral_radius

    @property
    def kernels(self) -> dict[Any, Exponential]:
        """The law of the delay before a child of each type."""
        return dict(zip(self.types, map(Exponential, self._rates.tolist()), strict=True))

    @property
    def mean_rates(self) -> Floats:
        """The long-run number of events of each type per unit of time."""
        if self.spectral_radius >= 1:
            raise ValueError(
                f"Mean rates need a steady state, which spectral radius {self.spectral_radius:.3g} "
                "rules out. Use a weaker matrix."
            )
        return np.linalg.solve(np.eye(len(self.types)) - self.matrix, self.baseline).astype(float)

    def intensity(self, events: Any, t: Any, *, types: Any = None) -> Floats:
        """Return the rate at `t` of all events together, or of one type or a list of them."""
        return self._intensity(self._channels_of(types), as_events(events), t)

    def compensator(self, events: Any, t: Any, *, types: Any = None) -> Floats:
        """Return the integral of `intensity` from the window's start to `t`."""
        return self._compensator(self._channels_of(types), as_events(events), t)

    def residuals(self, events: Any, *, types: Any = None) -> Floats:
        """Return the compensator at each event: of all together, or of the given types alone."""
        events = as_events(events)
        chosen = events if types is None else events.only(types)
        return self.compensator(events, chosen.times, types=types)

    def loglik(self, events: Any) -> float:
        """Return the log-likelihood of the times and their types."""
        return self._derivatives(as_events(events)).value

    def _derivatives(self, events: Events) -> Derivatives:
        return self._sums(events).derivatives(self._values)

    def _sums(self, events: Events) -> TypedSums:
        return TypedSums(events, self._labels(events), len(self.types))

    def _residuals_by_type(self, events: Events) -> dict[Any, Floats]:
        return {label: self.residuals(events, types=label) for label in self.types}

    @property
    def _rates(self) -> Floats:
        return np.broadcast_to(self.rate, len(self.types))

    def _codes(self, labels: NDArray[Any]) -> Integers:
        codes = type_codes(labels, self.types)
        if (codes < 0).any():
            raise ValueError(
                f"There is no type {labels[codes < 0].tolist()[0]!r} in this model, whose types "
                f"are {list(self.types)}. Name every type with types=."
            )
        return codes

    def _labels(self, events: Events) -> Integers:
        return self._codes(required_labels(events, "types"))

    def _shown(self, labels: NDArray[Any]) -> NDArray[Any]:
        is_mixed = len(set(map(type, self.types))) > 1
        return np.array(self.types, dtype=object if is_mixed else None)[labels]

    @property
    def _channels(self) -> list[Channel]:
        return [
            Channel(as_baseline(level), kernel, row.take, functools.partial(_repeated, code))
            for code, (level, row, kernel) in enumerate(
                zip(self.baseline.tolist(), self.matrix, self.kernels.values(), strict=True)
            )
        ]

    def _chosen(self, types: Any) -> Integers:
        return np.unique(self._codes(np.array(Selection.of(types, None).types, dtype=object)))

    def _channels_of(self, types: Any) -> Sequence[Channel]:
        channels = self._channels
        return channels if types is None else [channels[code] for code in self._chosen(types)]

    @property
    def _title(self) -> str:
        decays = "a rate for each" if np.ndim(self.rate) else "one rate"
        return f"Hawkes process, {len(self.types)} types, {decays}"

    def _expected_by_type(self, events: Events, horizons: Floats) -> Floats:
        """Return each type's expected count (last axis) within each horizon.

        Let u be the expected numbers of children still unborn, and N the counts. Then
        N' = baseline + rates * u and u' = matrix @ N' - rates * u, a linear system.
        """
        from scipy.linalg import expm

        count, rates, codes = len(self.types), self._rates, self._labels(events)
        ages = events.end - events._sources
        unborn = np.array(
            [row[codes] @ np.exp(-r * ages) for row, r in zip(self.matrix, rates, strict=True)]
        )
        if np.isinf(horizons).any():
            self._require_dying(self.baseline.sum())
            final = np.linalg.solve(np.eye(count) - self.matrix, unborn)
            return np.broadcast_to(final, (*horizons.shape, count))
        births = np.hstack([np.diag(rates), np.zeros((count, count)), self.baseline[:, None]])
        system = np.vstack([self.matrix @ births, births, np.zeros(2 * count + 1)])
        system[:count, :count] -= np.diag(rates)
        state = np.concatenate([unborn, np.zeros(count), [1.0]])
        with np.errstate(over="ignore", invalid="ignore"):
            counts = (expm(horizons[..., None, None] * system) @ state)[..., count:-1]
        return np.where(np.isnan(counts), np.inf, counts)

    def _expected_count(self, events: Events, horizons: Floats) -> Floats:
        return self._expected_by_type(events, horizons).sum(axis=-1)

    def _check_selection(self, selection: Selection) -> None:
        if selection.min_mark is not None:
            raise ValueError("A multivariate model has no marks. Select with types= instead.")
        self._chosen(selection.types)

    def _expected_selected(self, events: Events, horizons: Floats, selection: Selection) -> Floats:
        by_type = self._expected_by_type(events, horizons)
        return by_type[..., self._chosen(selection.types)].sum(axis=-1)


def link_name(source: Any, target: Any) -> str:
    """Return the name of the mean number of `target` children of a `source` event."""
    return f"branching[{source}->{target}]"


def checked_types(types: Any) -> tuple[Any, ...]:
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


def _per_type(name: str, values: ArrayLike, count: int) -> Floats:
    array = _checks.floats(name, values)
    if array.shape not in ((), (count,)):
        raise ValueError(
            f"{name} must be one number, or one for each of the {count} types, "
            f"not an array of shape {array.shape}."
        )
    return array


def _repeated(code: int, count: int, rng: np.random.Generator) -> Integers:
    return np.full(count, code)
