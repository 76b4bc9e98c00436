"""A cheap stand-in for the likelihood of counts, by which to choose starting points."""

from __future__ import annotations

import numpy as np
import scipy

from hawkeslab._util.types import Floats
from hawkeslab.baselines.base import Baseline
from hawkeslab.data.counts import Counts
from hawkeslab.families.linear.plain.binned import bin_levels


def quasi_likelihood(counts: Counts, poisson: Baseline, branchings: Floats, rate: float) -> Floats:
    """Return a rough log-likelihood for each branching, with the mean count that `poisson` gives.

    Each event is spread evenly over its bin. A count then has a mean that is linear in the earlier
    ones, and the generalised Poisson law of families whose children stay in their parent's bin.
    """
    width, usual = rate * counts.binsize, bin_levels(poisson, counts.edges) * counts.binsize
    leaving = -np.expm1(-width) / width  # the share of the children that fall in later bins
    filled = np.where(counts.missing, usual, counts.values)
    arriving = scipy.signal.lfilter([0, -leaving * np.expm1(-width)], [1, -np.exp(-width)], filled)
    branching, known = branchings[:, None], counts.known
    founders = ((1 - branching) * usual + branching * arriving)[:, ~counts.missing] + 1e-300
    total = founders + branching * (1 - leaving) * known
    return np.sum(np.log(founders) + (known - 1) * np.log(total) - total, axis=1)
