"""The workbench's controls, and which of them each step shows."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import ipywidgets as widgets
from matplotlib.axes import Axes

from hawkeslab._util import checks
from hawkeslab._util.types import Option, Unchecked
from hawkeslab.data.counts import Counts
from hawkeslab.errors import AmbiguousFileError
from hawkeslab.panels import _time_menus as menus
from hawkeslab.panels import controls
from hawkeslab.panels.base import Panel
from hawkeslab.panels.kit.painter import Picture
from hawkeslab.panels.kit.scripts import browser_file
from hawkeslab.panels.kit.view import as_text
from hawkeslab.panels.workbench import steps
from hawkeslab.panels.workbench.analysis import (
    EXACT,
    POISSON,
    Request,
    analyse_counts,
    analyse_events,
)
from hawkeslab.panels.workbench.questions import QuestionMenus
from hawkeslab.panels.workbench.sources import (
    COUNTS,
    EVENTS,
    Bundled,
    File,
    Given,
    Question,
    Source,
    Wanted,
)
from hawkeslab.panels.workbench.uploads import Uploader, nearby_files

_BUNDLED = dict.fromkeys(
    ("ridgecrest", "meningococcal", "chicago", "sp500", "usdthb", "grasshopper"), EVENTS
)
_MODELS = {
    "Hawkes, exponential": "exponential",
    "Hawkes, two exponentials": "sum_exponential",
    "Hawkes, power law": "powerlaw",
    "Poisson": POISSON,
    "inhibition or excitation": "NonlinearHawkes",
    "ETAS (needs magnitudes)": "ETAS",
    "space and time (needs places)": "SpatialHawkes",
    "counts, by exact likelihood": EXACT,
}
_STEPS = (steps.DATA, steps.FIT, steps.CHECK, steps.FORECAST, steps.CODE)
_LOOK_AGAIN = "/"  # the name of no file


class Workbench(Panel):
    """Take a file or a bundled set through five steps: data, fit, check, forecast and code.

    Parameters
    ----------
    source : optional
        A file's path, or your own events or `Counts`, to start with.
    read : dict, optional
        Further arguments of `read_events` for that file, or with `kind="counts"` of `read_counts`.

    `result` holds the `events`, their `reading`, the `fit`, its `poisson` rival, the `diagnosis`,
    the `forecast`, and the `code` that reproduces them. For counts it has `counts` and no rival.
    """

    rows = (2,)
    height = 4.2
    slow = True

    def __init__(
        self, source: Unchecked = None, read: dict[str, Any] | None = None, **options: Option
    ) -> None:
        self._sources: dict[str, Source] = {}
        if isinstance(source, str | os.PathLike):
            self._sources[f"file: {os.path.basename(source)}"] = File(source, read or {})
        elif source is not None:
            given = Given(source)
            self._sources[f"your {given.kind}"] = given
        self._sources |= {k: Bundled(k, v) for k, v in (_BUNDLED | {"measles": COUNTS}).items()}
        self._revision = 0  # rises when a source changes under the same name
        self._loaded: tuple[Any, Any, str, list[Warning]] | None = None
        self._uploader, self._questions = Uploader(self._open_file), QuestionMenus(self._on_answer)
        self.files = controls.dropdown("or a file in this folder", [])
        self._list_files()
        self.files.observe(self._on_pick, "value")
        super().__init__(**options)

    @property
    def upload(self) -> Unchecked:
        """The plain upload button, which serves where anywidget is missing."""
        return self._uploader.plain

    @property
    def question(self) -> Unchecked:
        """The menu of the latest question about the file, or None."""
        return (None, *self._questions.box.children)[-1]

    def make_controls(self) -> dict[str, Any]:
        """Return the step; the data, its columns and rows; the model and the horizon."""
        first = next(iter(self._sources.values()))
        choices, kinds = first.menus(), {"event times": EVENTS, "counts in bins": COUNTS}
        shares = {"1%": 0.01, "2%": 0.02, "5%": 0.05, "10%": 0.1, "25%": 0.25}
        tabs = {f"{number} {step.title()}": step for number, step in enumerate(_STEPS, 1)}
        made = {
            "step": widgets.ToggleButtons(options=tabs, description="step"),
            "data": controls.dropdown("data", list(self._sources)),
            "kind": controls.dropdown("treat them as", kinds, first.kind),
            "time": controls.dropdown("time column", choices["time"]),
            "count": controls.dropdown("count column", choices["count"]),
            "marks": controls.dropdown("magnitude column", choices["marks"]),
            "rows": controls.dropdown("rows", choices["rows"]),
            "bins": controls.steps("number of bins", (100, 250, 1000), 250),
            "model": controls.dropdown("model", _MODELS),
            "baseline": controls.dropdown("baseline", [menus.CONSTANT, *menus.CYCLES]),
            "horizon": controls.steps("horizon (of the record)", shares, 0.1),
        }
        # These come before the observers that redraw.
        made["data"].observe(self._on_data, "value")
        made["kind"].observe(self._on_kind, "value")
        for name in ("step", "data", "kind"):
            made[name].observe(lambda _: self._show_controls(), "value")
        return made

    def make_buttons(self) -> list[Any]:
        """Return the button to the next step."""
        self._next = controls.button("Next step", self._go_on, "arrow-right")
        return [self._next]

    def _lay_out(self) -> None:
        super()._lay_out()
        parts, (tabs, data, *others) = self._parts, self.controls.values()
        self._details = widgets.HTML().add_class("hawkeslab-details")
        parts.stage.children = [*parts.stage.children, self._details]
        parts.controls.children = [data, self.files, self._uploader, *others]
        *above, buttons = parts.side.children
        parts.side.children = [*above, self._questions.box, buttons]
        style = widgets.HTML(
            f"<style>{browser_file('workbench.css')}</style>", layout={"display": "none"}
        )
        self.children = [style, tabs.add_class("hawkeslab-steps"), parts.body]
        self.add_class("hawkeslab-workbench")
        self._show_controls()

    @property
    def _source(self) -> Source:
        return self._sources[self.controls["data"].value]

    def _show_controls(self) -> None:
        step, is_file = self.values["step"], isinstance(self._source, File)
        is_data, is_counts = step == steps.DATA, self.values["kind"] == COUNTS
        shown = {
            "data": is_data,
            "kind": is_data,
            "time": is_data and is_file,
            "count": is_data and is_file and is_counts,
            "marks": is_data and is_file and not is_counts,
            "rows": is_data and is_file,
            "bins": is_data and is_counts and self._source.kind == EVENTS,
            "model": not is_data,
            "baseline": not is_data,
            "horizon": step in (steps.FORECAST, steps.CODE),
        }
        places = [(self.controls[name], wanted) for name, wanted in shown.items()]
        places += [(part, is_data) for part in (self.files, self._uploader, self._questions.box)]
        places += [(button, step != steps.CODE) for button in (self._next, self._pin_button)]
        for widget, wanted in places:
            widget.layout.display = None if wanted else "none"

    def _assign(self, values: dict[str, Any]) -> None:
        """Set the data before their kind, and that before the rest, since each resets the next."""
        super()._assign({name: values[name] for name in self.controls if name in values} | values)

    def _go_on(self) -> None:
        tabs = self.controls["step"]
        tabs.index = min(tabs.index + 1, len(_STEPS) - 1)

    def reset_state(self) -> None:
        """Revive the plain upload button, and look for files again."""
        self._uploader.renew()
        self._list_files()

    def _list_files(self) -> None:
        files = {name: name for name in nearby_files()}
        self.files.options = {"choose...": None} | files | {"(look again)": _LOOK_AGAIN}
        self.files.index = 0

    def _on_pick(self, change: Mapping[str, Unchecked]) -> None:
        if change["new"] not in (None, _LOOK_AGAIN):
            self._open_file(Path(change["new"]))
        elif change["new"]:
            self._list_files()

    def _open_file(self, path: Path) -> None:
        label = f"file: {path.as_posix()}"
        if label not in self._sources:  # one that was given at the start keeps its arguments
            self._sources = self._sources | {label: File(path.as_posix(), {})}
        kind = self.values["kind"]
        with self.paused():
            self.controls["data"].options = list(self._sources)  # which selects the first
            self._assign({"data": label, "kind": kind})
        self._list_files()
        self._source_changed()

    def _on_data(self, change: Mapping[str, Unchecked]) -> None:
        with self.paused():
            self._fill_menus()
            self.controls["kind"].value = self._source.kind or self.values["kind"]

    def _on_kind(self, change: Mapping[str, Unchecked]) -> None:
        for source in self._sources.values():  # the two readers ask different things
            source.questions = [asked for asked in source.questions if asked.changes_the_table]
        with self.paused():
            self.controls["baseline"].value = menus.CONSTANT

    def _fill_menus(self) -> None:
        with self.paused():
            for name, options in self._source.menus().items():
                self.controls[name].options = options
                self.controls[name].index = 0

    def _on_answer(self, question: Question) -> None:
        asked = self._source.questions
        del asked[asked.index(question) + 1 :]  # they may no longer arise
        if question.changes_the_table:
            self._fill_menus()
        self._source_changed()

    def _source_changed(self) -> None:
        self._revision += 1
        self._refresh(wait=False)

    def _compute_key(self, values: dict[str, Any]) -> tuple[Unchecked, ...]:
        return *super()._compute_key(values), self._revision

    def _load(self, data: str, wanted: Wanted) -> tuple[Any, str]:
        """Read the data, unless only the model has changed."""
        key, source = (data, wanted, self._revision), self._sources[data]
        if self._loaded is None or self._loaded[0] != key:
            self._loaded = None
            try:
                with checks.collected_warnings() as doubts:
                    self._loaded = (key, *source.load(wanted), doubts)
            except AmbiguousFileError as error:
                self.progress(0)  # a question about a setting that has passed is not wanted
                source.ask(error.choices)
                raise
            source.ask({})
        for doubt in self._loaded[3]:
            checks.warn(doubt)
        return self._loaded[1:3]

    def compute(
        self, data: str, model: str, baseline: str, horizon: float, **wanted: Option
    ) -> steps.Found:
        """Read, fit, check and forecast."""
        loaded, line = self._load(data, Wanted(**wanted))
        request = Request(model, baseline, horizon, self.seed, self.progress)
        analyse = analyse_counts if isinstance(loaded, Counts) else analyse_events
        return analyse(loaded, line, request)

    def draw(self, axes: Sequence[Axes], step: str) -> str:
        """Draw the chosen step."""
        return steps.draw_step(step, self.result, axes)

    def _present(self, picture: Picture, message: str) -> None:
        self._questions.show(self._source.questions)
        if isinstance(self.error, AmbiguousFileError) and self.error.choices:
            message += " The menu “how to read the file”, in step 1, does this for you."
        html = "" if self.error else steps.details(self.values["step"], self.result)
        self._details.value = html and as_text(
            html, 'role="group" aria-label="Details" tabindex="0"'
        )
        super()._present(picture, message)
