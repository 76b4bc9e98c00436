"""Write docs/api.md from the docstrings.

python tools/make_api.py
"""

from __future__ import annotations

import functools
import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import hawkeslab as hl
from hawkeslab._util.report import Summarised
from hawkeslab._util.types import INTERNAL_MARK
from hawkeslab.baselines.base import Baseline
from hawkeslab.engine.general.past import Past
from hawkeslab.engine.simulated import SimulatedEvents
from hawkeslab.kernels.base import Kernel

TARGET = Path(__file__).parents[1] / "docs/api.md"
OPENING = """\
# API reference

Made from the docstrings by `python tools/make_api.py`; every example is run by the tests.
What is listed here is public, and will keep working. Everything else, the paths of the modules
included, may change. Start with `import hawkeslab as hl`.
"""


def as_markdown(docstring: str) -> str:
    """Convert numpydoc sections: entries become lists, and examples code blocks."""
    lead, *sections = re.split(r"\n(\w+)\n-{3,}\n", docstring)
    parts = [lead.strip()]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            parts.append(f"```pycon\n{body.strip()}\n```")
            continue
        entries = []
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, text = entry.partition("\n")
            name, colon, kind = head.partition(" : ")
            text = " ".join(text.split())
            kind = f" ({kind}){':' * bool(text)}" if text and colon else f": {kind}" * bool(colon)
            entries.append(f"- `{name}`{kind or ':' * bool(text)} {text}".rstrip())
        parts.append(f"{title}:\n\n" + "\n".join(entries))
    return "\n\n".join(parts)


def signature(thing: Any) -> str:
    """Return the arguments without their annotations."""
    found = inspect.signature(thing)
    kept = [
        p.replace(annotation=p.empty)
        for p in found.parameters.values()
        if p.name not in ("self", "cls")
    ]
    text = str(found.replace(parameters=kept, return_annotation=found.empty))
    return re.sub(r"<function (\w+) at \w+>", r"hl.\1", text)


def is_public(kind: type, name: str) -> bool:
    """Whether a member has no underscore, and neither it nor what it overrides is internal."""
    versions = [vars(owner)[name] for owner in kind.__mro__ if name in vars(owner)]
    wrapped = ("fget", "func", "__func__")
    functions = [getattr(each, inside, each) for each in versions for inside in wrapped]
    return not (name.startswith("_") or any(hasattr(each, INTERNAL_MARK) for each in functions))


def members(kind: type, shown: tuple[type, ...]) -> Iterator[str]:
    """Yield the public methods and properties, except those of a base that is shown elsewhere."""
    seen = {
        name for base in shown if base is not kind and issubclass(kind, base) for name in dir(base)
    }
    if issubclass(kind, hl.Model):  # a family is shown with what it says differently
        own = (base for base in kind.__mro__ if base not in hl.Model.__mro__)
        seen -= {name for base in own for name, member in vars(base).items() if member.__doc__}
    for owner in kind.__mro__:
        for name, member in vars(owner).items() if owner.__module__.startswith("hawkeslab") else ():
            is_property = isinstance(member, property | functools.cached_property)
            is_routine = inspect.isfunction(member) or isinstance(member, classmethod)
            if name in getattr(kind, "__dataclass_fields__", ()):
                continue  # an argument of the class, and described there
            if name not in seen and (is_property or is_routine) and is_public(kind, name):
                seen.add(name)
                call = "" if is_property else signature(getattr(kind, name))
                yield f"**`.{name}{call}`** {as_markdown(inspect.getdoc(getattr(kind, name)) or '')}"


def descendants(kind: type) -> list[type]:
    """Return every subclass, at any depth."""
    return [found for child in kind.__subclasses__() for found in (child, *descendants(child))]


def text() -> str:
    """Return the whole page."""
    top = {f"hl.{name}": getattr(hl, name) for name in hl.__all__ if name != "errors"}
    results = sorted(
        {*descendants(Summarised), SimulatedEvents} - {*top.values()}, key=lambda k: k.__name__
    )
    groups: dict[str, dict[str, Any]] = {
        "Data, kernels, baselines and models": {k: v for k, v in top.items() if inspect.isclass(v)},
        "What all kernels and all baselines offer": {"Kernel": Kernel, "Baseline": Baseline},
        "What your own model is given": {"Past": Past},
        "Functions": {k: v for k, v in top.items() if not inspect.isclass(v)},
        "What the functions return": {
            k.__name__: k for k in results if not k.__name__.startswith("_")
        },
    }
    for name in ("datasets", "special", "plot", "panels", "panels.controls", "course", "errors"):
        module = functools.reduce(getattr, name.split("."), hl)
        names = [*["Panel", "Pointer"] * (name == "panels"), *module.__all__]
        found = {f"hl.{name}.{each}": getattr(module, each) for each in names}
        found |= {"hl.plot.style": module.style} if name == "plot" else {}
        groups[f"hl.{name}"] = {k: v for k, v in found.items() if callable(v) or v is hl.plot.style}

    shown = (Kernel, Baseline, hl.Events, hl.Model, hl.Fit, hl.panels.Panel)
    anchors = (
        f"- [{title}](#{re.sub(r'[.,]', '', title.lower()).replace(' ', '-')})" for title in groups
    )
    parts = [OPENING + "\n" + "\n".join(anchors)]
    for title, things in groups.items():
        parts.append(f"## {title}")
        for name, thing in things.items():
            is_made_by_users = (
                callable(thing)
                and name.startswith("hl.")
                and not name.startswith(("hl.errors", "hl.Fit"))
            )
            parts.append(f"### {name}")
            parts += [f"`{name}{signature(thing)}`"] if is_made_by_users else []
            parts.append(as_markdown(inspect.getdoc(thing) or ""))
            parts += members(thing, shown) if inspect.isclass(thing) else ()
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    TARGET.write_text(text(), encoding="utf-8", newline="\n")
