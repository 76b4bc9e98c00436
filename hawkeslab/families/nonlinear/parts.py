"""The parts of a nonlinear model, checked and named."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from hawkeslab._util import checks
from hawkeslab._util.types import BaselineLike, Floats, KernelLike, TypesLike
from hawkeslab.baselines.base import Baseline
from hawkeslab.baselines.function import as_baseline
from hawkeslab.baselines.steps import ConstantBaseline, PiecewiseBaseline
from hawkeslab.families.linear.base import require_causal, with_values
from hawkeslab.families.linear.labelled.multivariate import checked_types, per_type
from hawkeslab.families.nonlinear.links import Link, SignedLevel
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import as_kernel
from hawkeslab.kernels.mixture import MixtureKernel


@dataclass(frozen=True, eq=False)
class Parts:
    """A baseline for each type, strengths[term, receiver, sender], and a kernel for each term."""

    baselines: tuple[Baseline, ...]
    strengths: Floats
    kernels: tuple[Kernel, ...]
    link: Link
    types: tuple[TypesLike, ...] | None

    @classmethod
    def of(
        cls,
        baseline: BaselineLike,
        branching: ArrayLike,
        kernel: KernelLike,
        link: Link,
        types: TypesLike,
    ) -> Parts:
        """Check the arguments of `NonlinearHawkes`."""
        is_list, strengths = isinstance(kernel, list | tuple), checks.floats("branching", branching)
        kernels = tuple(
            require_causal(as_kernel(each)) for each in (kernel if is_list else [kernel])
        )
        strengths = strengths if is_list else strengths[None]
        is_square = strengths.ndim == 3 and strengths.shape[1] == strengths.shape[2] > 0
        if not (kernels and (strengths.ndim == 1 or is_square) and len(strengths) == len(kernels)):
            raise ValueError(
                "branching must be a number or a square matrix; or, with a list of kernels, a list "
                f"of as many of those. Here it has the shape {np.shape(branching)}, with "
                f"{len(kernels)} kernel(s)."
            )
        count = strengths.shape[1] if is_square else 1
        labels = checked_types(range(count) if types is None else types)
        if len(labels) != count or (types is not None and not is_square):
            raise ValueError(
                f"With {len(labels)} types, branching must be a matrix of as many rows."
            )
        baselines = per_type("baseline", baseline, count, lambda each: _baseline(each, link))
        strengths = checks.frozen(strengths.reshape(-1, count, count).copy())
        made = cls(baselines, strengths, kernels, link, labels if is_square else None)
        if is_square and not made.is_recursive:
            raise ValueError(
                "With types, the baselines must be constant, and the kernels exponentials, sums of "
                "them or power laws. Use those, or pool the types."
            )
        if len(made.params) < len(made.pairs()):
            raise ValueError(f"The types {labels} make parameter names ambiguous. Rename them.")
        return made

    @property
    def is_steady(self) -> bool:
        """Whether every baseline is constant."""
        return all(isinstance(each, ConstantBaseline) for each in self.baselines)

    @property
    def is_recursive(self) -> bool:
        """Whether a few decaying sums hold all that matters of the past."""
        return self.is_steady and self._are_mixtures

    @property
    def can_be_thinned(self) -> bool:
        """Whether those sums, and a level that holds between breaks, give the intensity."""
        is_stepped = self.is_steady or isinstance(self.baselines[0], PiecewiseBaseline)
        return is_stepped and self._are_mixtures

    @property
    def _are_mixtures(self) -> bool:
        return all(isinstance(each, MixtureKernel) for each in self.kernels)

    @property
    def is_exact(self) -> bool:
        """Whether the likelihood has a closed form."""
        is_single = len(self.kernels) == 1 and isinstance(self.kernels[0], Exponential)
        return is_single and self.is_steady and self.link.name == "relu"

    @property
    def type_endings(self) -> list[str]:
        """What the names of each type's parameters end in."""
        return [f"[{label}]" for label in self.types] if self.types else [""]

    @property
    def term_endings(self) -> list[str]:
        """What the names of each term's parameters end in."""
        return [f"_{k + 1}" * (len(self.kernels) > 1) for k in range(len(self.kernels))]

    @property
    def link_names(self) -> list[str]:
        """The names of the strengths, in their order."""
        pairs = [
            f"[{source}->{target}]" for target in self.types or () for source in self.types or ()
        ]
        return [f"branching{end}{pair}" for end in self.term_endings for pair in pairs or [""]]

    def pairs(self) -> list[tuple[str, float]]:
        """Return each parameter's name and value: the baselines', the strengths, the kernels'."""
        levels = zip(self.type_endings, self.baselines, strict=True)
        shapes = zip(self.term_endings, self.kernels, strict=True)
        return [
            *((name + end, v) for end, each in levels for name, v in each.params.items()),
            *zip(self.link_names, self.strengths.ravel().tolist(), strict=True),
            *((name + end, v) for end, each in shapes for name, v in each.params.items()),
        ]

    @property
    def params(self) -> dict[str, float]:
        """The same as a dict."""
        return dict(self.pairs())

    def places(self, target: int) -> list[int]:
        """Return where the parameters of one type's `Drive` stand in `params`."""
        edges = np.cumsum([0, *(len(each.params) for each in self.baselines)]).tolist()
        links = edges[-1] + np.arange(self.strengths.size).reshape(self.strengths.shape)[:, target]
        shapes = range(edges[-1] + self.strengths.size, len(self.pairs()))
        return [*range(edges[target], edges[target + 1]), *links.ravel().tolist(), *shapes]

    def replace(self, **params: float) -> Parts:
        """Return a copy with some of `params` changed."""
        checks.known_parameters(params, known := self.params)
        strengths = [checks.number(name, params.get(name, known[name])) for name in self.link_names]
        levels = zip(self.baselines, self.type_endings, strict=True)
        shapes = zip(self.kernels, self.term_endings, strict=True)
        return dataclasses.replace(
            self,
            baselines=tuple(with_values(each, params, end) for each, end in levels),
            strengths=checks.frozen(np.reshape(strengths, self.strengths.shape)),
            kernels=tuple(with_values(each, params, end) for each, end in shapes),
        )


def _baseline(given: BaselineLike, link: Link) -> Baseline:
    if link.name == "relu":
        return as_baseline(given)
    if callable(given) and not isinstance(given, ConstantBaseline):
        raise ValueError(f"With the {link.name} link, the baseline is a number. Use link='relu'.")
    return SignedLevel(given.level if isinstance(given, ConstantBaseline) else given)
