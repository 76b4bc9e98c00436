"""From what a user passes as `kernel` to a kernel."""

from __future__ import annotations

from hawkeslab._util.types import Floats, KernelLike
from hawkeslab.kernels.base import Kernel
from hawkeslab.kernels.custom import ScipyKernel
from hawkeslab.kernels.exponential import Exponential
from hawkeslab.kernels.gamma import Gamma
from hawkeslab.kernels.gaussian import Gaussian
from hawkeslab.kernels.pareto import Pareto
from hawkeslab.kernels.power_law import PowerLaw
from hawkeslab.kernels.sum_exponential import SumExponential
from hawkeslab.kernels.symmetric_exponential import SymmetricExponential
from hawkeslab.kernels.weibull import Weibull

# Earlier tables win, so a later name never makes a working prefix ambiguous.
_NAMES: tuple[dict[str, Kernel], ...] = (
    {
        "exponential": Exponential(),
        "powerlaw": PowerLaw(),
        "symmetric_exponential": SymmetricExponential(),
        "gaussian": Gaussian(),
        "pareto1": Pareto(1.0),
        "pareto2": Pareto(2.0),
        "pareto3": Pareto(3.0),
        "gamma": Gamma(),
        "weibull": Weibull(),
    },
    {"sum_exponential": SumExponential()},
)


def as_kernel(kernel: KernelLike) -> Kernel:
    """Return a kernel as it is, or wrap a frozen scipy distribution."""
    if isinstance(kernel, Kernel):
        return kernel
    if hasattr(kernel, "dist") and hasattr(kernel.dist, "pdf"):
        return ScipyKernel(kernel)
    raise TypeError(
        "kernel must be a kernel such as hl.Exponential(rate=2.0), a frozen continuous scipy "
        f"distribution such as scipy.stats.chi2(2), or hl.CustomKernel(pdf), not {kernel!r}."
    )


def kernel_family(
    kernel: KernelLike, times: Floats | None = None
) -> tuple[Kernel, dict[str, float]]:
    """Return a member of the family to fit, and the parameters that its name fixes.

    `times` are those of the events, if the fit is to events.
    """
    if isinstance(kernel, type) and issubclass(kernel, Kernel):
        kernel = kernel()
    if not isinstance(kernel, str):
        return as_kernel(kernel).freed(times), {}
    prefix = "".join(filter(str.isalnum, kernel.lower()))
    for table in _NAMES:
        matches = [name for name in table if name.replace("_", "").startswith(prefix)]
        if len(matches) > 1:
            raise ValueError(f"kernel {kernel!r} could mean {' or '.join(matches)}. Spell it out.")
        if matches:
            member = table[matches[0]]
            return member, {"shape": member.shape} if isinstance(member, Pareto) else {}
    names = ", ".join(name for table in _NAMES for name in table)
    raise ValueError(f"There is no kernel {kernel!r}. Choose from {names}.")
