"""Which method fits counts when none is named."""

from __future__ import annotations

from hawkeslab._util.types import BaselineLike, KernelLike, Params, Seed
from hawkeslab.data.counts import Counts
from hawkeslab.engine.fitting.objective import AnyObjective
from hawkeslab.engine.fitting.registry import estimator
from hawkeslab.families.counts import moments  # noqa: F401
from hawkeslab.families.counts.exact import exact_objective
from hawkeslab.families.counts.stochastic_em import sem_objective
from hawkeslab.families.counts.whittle import whittle_objective
from hawkeslab.families.linear.plain.model import Hawkes
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.lookup import kernel_family


@estimator(None, Hawkes, of=Counts, method="auto", is_default=True)
def _objective(
    counts: Counts,
    like: Hawkes | None,
    *,
    kernel: KernelLike = None,
    baseline: BaselineLike = None,
    match_mean: bool | None = None,
    seed: Seed = 0,
    fixed: Params | None = None,
) -> AnyObjective:
    """The exact likelihood where there is one; else stochastic EM where it applies; else Whittle's."""
    family = kernel_family((like or Hawkes()).kernel if kernel is None else kernel)[0]
    if baseline is not None and match_mean is not None:
        raise ValueError(
            "match_mean= asks for Whittle's method, which takes no baseline=. Drop one."
        )
    if baseline is not None or (isinstance(family, Exponential) and match_mean is None):
        return exact_objective(counts, like, kernel=kernel, baseline=baseline, fixed=fixed)
    if match_mean is None and family.causal and not (family.threshold or counts.missing.any()):
        return sem_objective(counts, like, kernel=kernel, seed=seed, fixed=fixed)
    return whittle_objective(
        counts, like, kernel=kernel, match_mean=match_mean or False, fixed=fixed
    )
