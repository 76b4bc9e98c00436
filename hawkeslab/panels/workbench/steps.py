"""What each step of the workbench draws and says."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from hawkeslab import plot
from hawkeslab._util.types import ForEventsOrCounts
from hawkeslab.data.timeline import Timeline
from hawkeslab.engine.checking.pvalues import format_pvalue
from hawkeslab.engine.checking.residuals import ResidualDiagnosis
from hawkeslab.families.linear.etas.model import ETAS
from hawkeslab.panels.workbench.analysis import Analysis, CountAnalysis
from hawkeslab.plot import spectra, style

DATA, FIT, CHECK, FORECAST, CODE = "data", "fit", "check", "forecast", "code"
Found = Analysis | CountAnalysis


def draw_step(step: str, found: Found, axes: Sequence[Axes]) -> str:
    """Draw a step on the first axes, or on both for the check, and return its caption."""
    if step != CHECK:
        axes[1].set_visible(False)
    drawings = _OF_COUNTS if isinstance(found, CountAnalysis) else _OF_EVENTS
    if step == CODE:
        drawings[FIT](found, axes)  # unseen here, but a saved notebook shows it
        return "This Python does all that you have seen. Click it to select it, then copy."
    return drawings[step](found, axes)


def details(step: str, found: Found) -> str:
    """Return the table or the code that belongs under a step, with the user's text escaped."""
    if step == CODE:
        return f"<pre>{escape(found.code)}</pre>"
    shown = {DATA: found.reading, FIT: found.fit}.get(step)
    return "" if shown is None else shown._repr_html_()


def _length(record: Timeline, length: float) -> str:
    return f"{length:.4g} {f'{record.unit}s' if record.unit else 'units of time'}"


def _events(found: Analysis, axes: Sequence[Axes]) -> str:
    events = found.events
    plot.counting(events, axes[0])
    return (
        f"{len(events)} events in {_length(events, events.duration)}. A flat stretch may be an "
        "outage, and a bend a change in the recording."
    )


def _intensity(found: Analysis, axes: Sequence[Axes]) -> str:
    is_map = found.fit.model.uses_places
    (plot.intensity_map if is_map else plot.intensity)(found.fit, ax=axes[0])
    if "branching" in found.fit.fixed:
        return f"{len(found.events)} events, with no self-excitation allowed."
    branching = f"{found.fit.branching:.2f}"
    if isinstance(found.fit.model, ETAS):
        branching = f"{found.fit.effective_branching:.2f} within the record's length"
    gain = found.poisson.aic - found.fit.aic
    return (
        f"{len(found.events)} events give a branching ratio of {branching}, "
        f"and an AIC {abs(gain):.0f} {'better' if gain > 0 else 'worse'} than Poisson's."
        + " The map has the intensity at the end, deeper where it is higher."
        * is_map
    )


def _gaps(found: Analysis, axes: Sequence[Axes]) -> str:
    plot.qq(found.diagnosis, ax=axes[0], label="gaps")
    plot.residuals(found.diagnosis, ax=axes[1], label="drift")
    if len(found.events) > 5000:  # whole numbers would run into each other
        axes[1].xaxis.set_major_formatter(EngFormatter(sep=""))
    tests = {"law": found.diagnosis.ks_pvalue, "independence": found.diagnosis.independence_pvalue}
    failed = [
        f"{name} (p {format_pvalue(p)})".replace("p 0", "p = 0")
        for name, p in tests.items()
        if p <= 0.05
    ]
    if failed:
        return f"The model is rejected on the gaps' {' and '.join(failed)}."
    return "Two lenient tests of the gaps do not reject the model."


def _outlook(record: Timeline, ahead: ForEventsOrCounts, horizon: float) -> str:
    low, high = ahead.interval(0.9)
    return (
        f"The model expects {ahead.mean:.0f} events in the next {_length(record, horizon)} "
        f"(90% band {low:.0f} to {high:.0f})."
    )


def _future_events(found: Analysis, axes: Sequence[Axes]) -> str:
    if (ahead := found.forecast) is None:
        plot.counting(found.events, axes[0])
        return "There is no forecast. Shorten the horizon."
    plot.forecast(ahead, axes[0], paths=5, past=float(ahead.horizon))
    return _outlook(found.events, ahead, float(ahead.horizon))


def _counts(found: CountAnalysis, axes: Sequence[Axes]) -> str:
    counts = found.counts
    plot.counts(counts, axes[0])
    return (
        f"{counts.values.sum()} events in {len(counts)} bins, over {_length(counts, counts.duration)}. "
        "A trend or a season will pass for excitation."
    )


def _spectrum(found: CountAnalysis, axes: Sequence[Axes]) -> str:
    if found.fit.objective.is_likelihood:
        plot.filtered_intensity(found.fit, ax=axes[0])
        return f"The exact likelihood gives a branching ratio of {found.fit.branching:.2f}."
    plot.spectrum(found.fit, axes[0])
    if "branching" in found.fit.fixed:
        return "With no self-excitation allowed, the spectrum is flat at the mean count."
    return f"Whittle's method gives a branching ratio of {found.fit.model.branching:.2f}."


def _ratios(found: CountAnalysis, axes: Sequence[Axes]) -> str:
    if isinstance(check := found.diagnosis, ResidualDiagnosis):
        plot.count_residuals(found.fit, ax=axes[0])
        axes[1].set_visible(False)
        return _verdict("residuals", check.pvalue)
    plot.cumulative_periodogram(found.fit, ax=axes[0])
    if check is None:
        axes[1].set_visible(False)
        return "A true model keeps the line within the band."
    shown = style.thinned(len(check.omega))
    axes[1].plot(check.omega[shown], check.ratios[shown], ".", color=style.GUIDE)
    axes[1].axhline(1, color=style.MODEL, linewidth=2.2)
    spectra.frequency_axis(axes[1], "periodogram / spectrum")
    return _verdict("periodogram", check.pvalue)


def _verdict(subject: str, pvalue: float) -> str:
    verdict = "reject" if pvalue <= 0.05 else "do not reject"
    return f"Four lenient tests of the {subject} {verdict} the model (together p = {pvalue:.2f})."


def _future_counts(found: CountAnalysis, axes: Sequence[Axes]) -> str:
    ahead = found.forecast
    plot.count_forecast(ahead, axes[0])
    return _outlook(found.counts, ahead, ahead.edges[-1] - ahead.edges[0])


_Drawings = dict[str, Callable[[Any, Any], str]]
_OF_EVENTS: _Drawings = {DATA: _events, FIT: _intensity, CHECK: _gaps, FORECAST: _future_events}
_OF_COUNTS: _Drawings = {DATA: _counts, FIT: _spectrum, CHECK: _ratios, FORECAST: _future_counts}
