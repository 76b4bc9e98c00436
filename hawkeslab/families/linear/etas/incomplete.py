"""What a threshold of completeness changes in the likelihood.

While the threshold is m, only the share q = P(M >= m) of the events is recorded, so the intensity
is q times that of a complete catalogue. The log-likelihood gains log q at each event, and 1 - q
times the complete compensator over each such step.
"""

from __future__ import annotations

import numpy as np

from hawkeslab._util.derivatives import Derivatives, added, product, widened
from hawkeslab._util.spans import Spans
from hawkeslab.families.linear.base import Channel
from hawkeslab.families.linear.etas.completeness import Completeness
from hawkeslab.families.linear.labelled.mark_laws import GutenbergRichter
from hawkeslab.families.linear.labelled.sums import LabelledSums
from hawkeslab.families.linear.likelihood import window_terms


def correction(
    sums: LabelledSums,
    channel: Channel,
    exponent: float,
    law: GutenbergRichter,
    threshold: Completeness,
) -> Derivatives:
    """Return that gain for one record, derived in (baseline, strength, exponent, kernel, b-value)."""
    seen, (baseline, kernel, strengths) = sums.seen, channel
    if len(seen) and not (reached := threshold.reached(seen.times, np.asarray(seen.marks))).all():
        raise ValueError(
            f"{np.sum(~reached)} events lie below the threshold of completeness, the first at "
            f"t = {seen.times[~reached][0]:g}. Leave them out with completeness.select(events)."
        )
    size = len(baseline.params) + len(kernel.params) + 3
    terms = [widened(law.log_share(threshold(seen.times)), [size - 1], size)]
    edges = np.unique(np.concatenate([seen.spans.opens, seen.spans.closes, threshold.breaks]))
    edges = edges[(seen.runs[0].start <= edges) & (edges <= seen.runs[0].end)]
    levels = np.where(seen.spans.between(edges) > 0, threshold(edges[1:]), law.smallest)
    masses = np.diff(sums.masses_by(edges, kernel, exponent))
    for level in np.unique(levels[levels > law.smallest]).tolist():
        chosen = levels == level
        spans = Spans(edges[:-1][chosen], edges[1:][chosen])
        lost = window_terms(baseline, strengths, 3, masses[..., chosen].sum(axis=-1), spans)
        logged, slope, bend = law.log_share(np.array([level]))
        share = np.exp(logged)
        missed = Derivatives(share - 1, share * slope, share * (bend + slope**2))
        terms.append(
            product(widened(lost, range(size - 1), size), widened(missed, [size - 1], size))
        )
    return added(terms)
