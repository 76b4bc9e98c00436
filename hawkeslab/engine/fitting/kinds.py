"""What all objectives on event times share, and all on counts."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from hawkeslab._util.types import Floats, Params
from hawkeslab.data.calendar import natural_rate
from hawkeslab.data.counts import Counts
from hawkeslab.data.sequences import Record, Sequences, stretches_of
from hawkeslab.data.stretches import Stretches
from hawkeslab.engine.count_model import CountModel
from hawkeslab.engine.fitting.objective import Family, Objective, highest
from hawkeslab.engine.fitting.optimiser import Optimum
from hawkeslab.engine.model import Model
from hawkeslab.engine.replication import replicate
from hawkeslab.errors import ApproximationWarning, HawkesWarning, UnfittableError
from hawkeslab.kernels.base import Kernel

EventFamily = TypeVar("EventFamily", bound=Model)
_SHARES = (np.arange(20) + 0.5) / 20


class EventObjective(Objective[EventFamily, Record]):
    """An objective on event times. `seen` has them as stretches."""

    def __init__(self, template: EventFamily, events: Record, fixed: Params) -> None:
        self.seen = check_fittable(events)
        self.mean_rate = len(self.seen) / self.seen.duration
        super().__init__(template, events, fixed)

    def simulator(
        self, model: Model, rng: np.random.Generator, max_events: int
    ) -> Callable[[], Record]:
        return lambda: replicate(model, self.data, rng, max_events)

    @property
    def size(self) -> int:
        return len(self.seen)

    def with_better_dead_time(self, best: Optimum) -> Optimum:
        """The best dead time depends on the kernel's shape, which the scan could only guess."""
        named = zip(self.names, best.values.tolist(), strict=True)
        held = {
            k: v for k, v in named if k.startswith(("shape", "exponent")) and k not in self.fixed
        }
        if not (held and self.irregular() - self.fixed.keys()):
            return best
        again = self.on(self.data)
        again.fixed = self.fixed | held
        return highest([best, *map(self.climb, again.starts()[:1])])

    def _unseen_parents(self, optimum: Optimum) -> tuple[float, str]:
        """Return the share of the events whose parents a gap may hide, and what to say of it."""
        model, spans = self.model(optimum.values), self.seen.spans
        inner = np.diff(self.seen.span_owners) == 0
        widths = (spans.opens[1:] - spans.closes[:-1])[inner & (spans.closes > spans.opens)[1:]]
        if not (len(widths) and model.delay_laws and 0 < model.branching < np.inf):
            return 0.0, ""
        # A parent at the mean rate hides a child with delay d if it lies within min(d, width) of the end.
        delays = np.concatenate([law.ppf(_SHARES) for law in model.delay_laws])
        hidden = np.mean([np.minimum(widths, delay).sum() for delay in delays])
        share = float(min(model.branching, 1) * min(hidden / self.seen.duration, 1))
        return share, (
            f"If events went on unseen in the gaps, about {share:.1%} of the recorded ones are their "
            "children. The fit must explain those otherwise, and so overstates the baseline."
        )

    @property
    def _tolerable_share(self) -> float:
        """About the error that the estimates have anyway."""
        return max(0.02, 1.5 / len(self.seen) ** 0.5)

    def caveats(self, optimum: Optimum) -> list[str]:
        share, text = self._unseen_parents(optimum) if self.seen.has_gaps else (0.0, "")
        return [text] if 0.0005 < share <= self._tolerable_share else []

    def doubts_given(self, optimum: Optimum, covariance: Floats) -> list[HawkesWarning]:
        share, text = self._unseen_parents(optimum) if self.seen.has_gaps else (0.0, "")
        remedy = (
            "The branching ratio may be off either way. To see how far, simulate from the fit, apply "
            "with_gaps(gaps, drop=True), and fit again. If nothing can happen in the gaps, all is well."
        )
        return [ApproximationWarning(f"{text} {remedy}")] if share > self._tolerable_share else []

    def describe_data(self) -> list[str]:
        events, model = self.seen, self.template
        among = f" in {len(self.data)} sequences" if isinstance(self.data, Sequences) else ""
        lines = [f"{len(events)} events{among} on {self.data.describe_window()}"]
        if count := len(events.spans.opens) - len(events.runs):
            share = 1 - events.duration / sum(run.duration for run in events.runs)
            lines[0] += f", less {count} gap{'s' * (count > 1)} ({share:.0%} of the time)"
        if natural := natural_rate(len(events), events.duration, self.data.unit):
            rate, unit = natural
            lines.append(
                f"Rates are per {self.data.unit}; the mean is {rate:.3g} events per {unit}."
            )
        if events.marks is not None and not model.uses_marks:
            other = "model=hl.SpatialETAS" if model.uses_places else "hl.fit_marked"
            lines.append(f"This model ignores the events' marks; {other} uses them.")
        if events.types is not None and model.types is None:
            lines.append("This model ignores the events' types; hl.fit_multivariate uses them.")
        return lines


class KernelObjective(EventObjective[EventFamily]):
    """An objective whose parameters include, under their own names, those of one `kernel`."""

    kernel: Kernel

    def unidentified(self, values: Floats) -> set[str]:
        return set() if self.excites(values) else set(self.kernel.params)

    def irregular(self) -> set[str]:
        return {self.kernel.threshold} if self.kernel.threshold else set()

    def in_standard_order(self, best: Optimum) -> Optimum:
        """Return the same maximum, with the kernel's parameters in their standard order."""
        named = dict(zip(self.domains, best.values.tolist(), strict=True))
        kernel = self.kernel.replace(**{name: named[name] for name in self.kernel.params})
        standard = kernel.canonical()
        if standard == kernel or self.fixed.keys() & standard.params.keys():
            return best
        return self.climb(self.vector(named | standard.params))


class CountObjective(Objective[Family, Counts]):
    """An objective on counts, which as a rule is no likelihood."""

    is_likelihood = False

    def simulator(
        self, model: CountModel, rng: np.random.Generator, max_events: int
    ) -> Callable[[], Counts]:
        return lambda: model.simulate_counts(self.data, rng, max_events).masked_like(self.data)

    def describe_data(self) -> list[str]:
        (line,), missing = super().describe_data(), self.data.missing.sum()
        return [f"{line}, {missing} of them missing" if missing else line]


def check_fittable(data: Record) -> Stretches:
    """Return the stretches of events from which a rate can be estimated."""
    if not len(events := stretches_of(data)):
        raise UnfittableError("There are no events to fit. Give at least one, or widen the window.")
    if not events.duration and events.has_gaps:
        raise UnfittableError(
            "The gaps cover the whole window, so nothing was observed. Shorten them."
        )
    if not events.duration:
        raise UnfittableError(
            f"The window has no length: every event is at {events.times[-1]:g}. "
            "Say when observation began and ended, with hl.Events(times, start, end)."
        )
    return events
