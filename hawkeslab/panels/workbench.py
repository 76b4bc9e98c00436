"""The panel that takes a file to a fit, a check and a forecast, and writes the code for it."""

from __future__ import annotations

import os
from html import escape
from typing import Any, NamedTuple

import ipywidgets as widgets
from matplotlib.ticker import EngFormatter

from hawkeslab import _checks, plot
from hawkeslab.data.events import Events, as_events
from hawkeslab.data.reading.record import Reading
from hawkeslab.diagnostics.comparison import poisson_rival
from hawkeslab.diagnostics.time_change import Diagnosis, diagnose, format_pvalue
from hawkeslab.errors import AmbiguousFileError, ApproximationWarning, ExplosionError
from hawkeslab.forecasting.forecast import Forecast, forecast
from hawkeslab.inference.mle import check_fittable, fit, fit_poisson
from hawkeslab.inference.result import Fit
from hawkeslab.panels import _time_menus as menus
from hawkeslab.panels import controls
from hawkeslab.panels._sources import ALL_ROWS, AUTOMATIC, FileSource, Source, call
from hawkeslab.panels.base import Panel

_BUNDLED = ("ridgecrest", "meningococcal", "chicago", "sp500", "usdthb")
_POISSON = "poisson"
_MODELS = {
    "Hawkes, exponential": "exponential",
    "Hawkes, two exponentials": "sum_exponential",
    "Hawkes, power law": "powerlaw",
    "Poisson": _POISSON,
}
_TIES_TO_BREAK = 0.02  # the share from which they spoil the check of the gaps
_SIMULATED_EVENTS = 2_000_000


class Analysis(NamedTuple):
    """What the workbench found. `forecast` is None if the model explodes within the horizon."""

    events: Events
    reading: Reading | None
    fit: Fit
    poisson: Fit
    diagnosis: Diagnosis
    forecast: Forecast | None
    code: str


class Workbench(Panel):
    """Upload a file or pick a bundled set; choose columns and a model; fit, check and forecast.

    Parameters
    ----------
    source : optional
        A file's path, or your own events, to start with.
    read : dict, optional
        Further arguments of `read_events` for that file.

    `result` holds the `events`, their `reading`, the `fit`, its `poisson` rival, the `diagnosis`,
    the `forecast`, and the `code` that reproduces them.
    """

    rows = (1, 3)
    height = 5.2
    slow = True

    def __init__(
        self, source: Any = None, read: dict[str, Any] | None = None, **options: Any
    ) -> None:
        self._sources: dict[str, Source] = {}
        if isinstance(source, str | os.PathLike):
            self._sources[f"file: {os.path.basename(source)}"] = FileSource(source, read or {})
        elif source is not None:
            self._sources["your events"] = Source(as_events(source))
        self._sources |= {name: Source(name) for name in _BUNDLED}
        self._revision = 0  # rises when a source changes under the same name
        self._loaded: tuple[Any, Events, str, list[Warning]] | None = None
        self._choices: dict[str, dict[str, Any]] = {}
        # Jupyter's server drops a larger message without a word, so the limit goes on the button.
        self.upload = widgets.FileUpload(
            description="Upload, up to 10 MB", layout={"width": "auto"}
        )
        self.question = controls.dropdown("how to read the file", [])
        self._details = widgets.HTML()
        self.upload.observe(self._on_upload, "value")
        self.question.observe(self._on_answer, "value")
        super().__init__(**options)
        self.children = [*self.children, self._details]

    def make_controls(self) -> dict[str, Any]:
        """Return the data, its columns and rows, the model and the horizon."""
        times, rows = next(iter(self._sources.values())).menus()
        shares = {"1%": 0.01, "2%": 0.02, "5%": 0.05, "10%": 0.1, "25%": 0.25}
        made = {
            "data": controls.dropdown("data", list(self._sources)),
            "model": controls.dropdown("model", _MODELS),
            "time": controls.dropdown("time column", times),
            "baseline": controls.dropdown("baseline", [menus.CONSTANT, *menus.CYCLES]),
            "rows": controls.dropdown("rows", rows),
            "horizon": controls.steps("horizon (of the record)", shares, 0.1),
        }
        made["data"].observe(lambda _: self._fill_menus(), "value")
        return made

    def make_buttons(self) -> list[Any]:
        """Return the upload button, and the menu that appears when a file is ambiguous."""
        return [self.upload, self.question]

    def _fill_menus(self) -> None:
        times, rows = self._sources[self.controls["data"].value].menus()
        with self.paused():
            for name, options, first in (("time", times, AUTOMATIC), ("rows", rows, ALL_ROWS)):
                self.controls[name].options = options
                self.controls[name].value = first

    def _on_upload(self, change: Any) -> None:
        if not self.upload.value:
            return
        file = self.upload.value[0]
        source = FileSource({"name": file["name"], "content": bytes(file["content"])}, {})
        label = f"upload: {source.name}"
        kept = {k: v for k, v in self._sources.items() if not k.startswith("upload: ")}
        self._sources = self._sources | {label: source}
        with self.paused():
            self.controls["data"].options = [*kept, label]
            self.controls["data"].value = label
        self._sources = kept | {label: source}  # only the latest upload is held in memory
        self.upload.value = ()
        self._source_changed()

    def _on_answer(self, change: Any) -> None:
        if answer := self._choices.get(change["new"]):
            self._sources[self.controls["data"].value].answers |= answer
            self._source_changed(
                keep_menus=not answer.keys() & {"sheet", "member", "separator", "decimal"}
            )

    def _source_changed(self, keep_menus: bool = False) -> None:
        if not keep_menus:
            self._fill_menus()
        self._revision += 1
        self._refresh(wait=False)

    def _compute_key(self, values: dict[str, Any]) -> Any:
        return *super()._compute_key(values), self._revision

    def _load(self, data: str, time: Any, rows: Any) -> tuple[Events, str]:
        """Read the events, unless only the model has changed."""
        key = (data, time, rows, self._revision)
        if self._loaded is None or self._loaded[0] != key:
            with _checks.collected_warnings() as doubts:
                self._loaded = (key, *self._sources[data].load(time, rows), doubts)
        for doubt in self._loaded[3]:
            _checks.warn(doubt)
        return self._loaded[1:3]

    def compute(
        self, data: str, time: Any, rows: Any, model: str, baseline: str, horizon: float
    ) -> Analysis:
        """Read, fit, check and forecast, writing down each step as it is taken."""
        events, line = self._load(data, time, rows)
        code, reading = ["import hawkeslab as hl", "", line], getattr(events, "reading", None)
        check_fittable(events)
        cycle = menus.cycle(events, baseline)
        if events.n_tied > _TIES_TO_BREAK * len(events):
            code.append(f"events = events.jitter(seed={self.seed}, ties_only=False)")
            _checks.warn(
                ApproximationWarning(
                    f"{events.n_tied} events were tied, so each event was moved to a random "
                    "moment within its tick of the clock."
                )
            )
            events = events.jitter(self.seed, ties_only=False)
        self.progress(0.2)

        arguments = ["events"] if model == _POISSON else ["events", repr(model)]
        if cycle:
            arguments.append(
                "baseline="
                + call("hl.PeriodicBaseline", repr(cycle.period), cells=len(cycle.levels))
            )
        fitted = (
            fit_poisson(events, baseline=cycle)
            if model == _POISSON
            else fit(events, model, baseline=cycle)
        )
        code.append(
            "fit = " + call("hl.fit_poisson" if model == _POISSON else "hl.fit", *arguments)
        )
        self.progress(0.7)
        code.append("check = hl.diagnose(fit, bootstrap=0)  # bootstrap=199 is slower and stricter")
        rival, diagnosis = poisson_rival(fitted), diagnose(fitted, bootstrap=0)
        self.progress(0.8)
        ahead = self._forecast(fitted, horizon, code)
        code += [
            "",
            "print(fit, check, sep='\\n\\n')",
            "hl.plot.intensity(fit)",
            "hl.plot.diagnostics(check)",
        ]
        code += ["hl.plot.forecast(ahead)"] if ahead else []
        return Analysis(events, reading, fitted, rival, diagnosis, ahead, "\n".join(code))

    def _forecast(self, fitted: Fit, share: float, code: list[str]) -> Forecast | None:
        length, expected = float(f"{share * fitted.data.duration:.2g}"), share * len(fitted.data)
        paths = 500 if expected < _SIMULATED_EVENTS / 500 else 50
        options: dict[str, Any] = {"horizon": length, "seed": self.seed, "paths": paths}
        try:
            ahead = forecast(
                fitted, **options, max_events=max(_SIMULATED_EVENTS, int(100 * expected))
            )
            ahead.interval()  # simulates now, in the background
        except ExplosionError:
            _checks.warn(ApproximationWarning("The model explodes within this horizon."))
            return None
        code.append("ahead = " + call("hl.forecast", "fit", **options))
        return ahead

    def draw(self, axes: Any) -> str:
        """Draw the intensity above; and below it two checks and the forecast."""
        found: Analysis = self.result
        plot.intensity(found.fit, ax=axes[0])
        plot.qq(found.diagnosis, ax=axes[1], label="gaps")
        plot.residuals(found.diagnosis, ax=axes[2], label="drift")
        if found.forecast is None:
            axes[3].set_axis_off()
        else:
            plot.forecast(found.forecast, axes[3], past=float(found.forecast.horizon))
            axes[3].lines[0].set_label("_observed")  # the legend has room for two
            if found.events.origin is not None:
                axes[3].set_xlabel("")  # the year is written there
        if len(found.events) > 5000:  # whole numbers would run into each other
            for axis in (axes[2].xaxis, axes[3].yaxis):
                axis.set_major_formatter(EngFormatter(sep=""))
        return " ".join(filter(None, [_estimate(found), _verdict(found), _outlook(found)]))

    def _show(self, canvas: Any, values: dict[str, Any]) -> None:
        super()._show(canvas, values)
        if self._canvas is None:
            return
        self._choices = self.error.choices if isinstance(self.error, AmbiguousFileError) else {}
        self.question.options = ["choose...", *self._choices]
        self.question.index = 0
        self.question.layout.display = None if self._choices else "none"
        self._details.value = _details(self.result) if self.error is None else ""


def _estimate(found: Analysis) -> str:
    if "branching" in found.fit.fixed:
        return f"{len(found.events)} events, with no self-excitation allowed."
    gain = found.poisson.aic - found.fit.aic
    return (
        f"{len(found.events)} events give a branching ratio of {found.fit.model.branching:.2f}, "
        f"and an AIC {abs(gain):.0f} {'better' if gain > 0 else 'worse'} than Poisson's."
    )


def _verdict(found: Analysis) -> str:
    tests = {"law": found.diagnosis.ks_pvalue, "independence": found.diagnosis.independence_pvalue}
    failed = [
        f"{name} (p {format_pvalue(p)})".replace("p 0", "p = 0")
        for name, p in tests.items()
        if p <= 0.05
    ]
    if failed:
        return f"The model is rejected on the gaps' {' and '.join(failed)}."
    return "Two lenient tests of the gaps do not reject the model."


def _outlook(found: Analysis) -> str:
    if (ahead := found.forecast) is None:
        return ""
    unit = f"{found.events.unit}s" if found.events.unit else "units of time"
    low, high = ahead.interval(0.9)
    return (
        f"It expects {ahead.mean:.0f} events in the next {ahead.horizon:g} {unit} "
        f"(90% band {low:.0f} to {high:.0f})."
    )


def _details(found: Analysis) -> str:
    """Return the estimates, the reading and the code, with the user's text escaped."""
    sections = {"The estimates": found.fit._repr_html_()}
    if found.reading is not None:
        sections["How the file was read"] = found.reading._repr_html_()
    code = f'<pre style="white-space:pre-wrap;user-select:all">{escape(found.code)}</pre>'
    sections["The Python that does this"] = code
    parts = (
        f'<details{" open" * (body is code)}><summary style="cursor:pointer">{title}</summary>{body}</details>'
        for title, body in sections.items()
    )
    return (
        '<div class="tex2jax_ignore mathjax_ignore jp-RenderedHTMLCommon" style="line-height:1.45">'
        f"{''.join(parts)}</div>"
    )
