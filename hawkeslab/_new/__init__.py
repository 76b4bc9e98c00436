"""Names of the parts under construction, to be written into the packages' own lists."""

import importlib
import pkgutil
from typing import Any


def export(table: str, scope: dict[str, Any]) -> None:
    """Import the names that each part lists in `table` into `scope`."""
    for part in pkgutil.iter_modules(__path__):
        for name, module in getattr(
            importlib.import_module(f"{__name__}.{part.name}"), table
        ).items():
            scope[name] = getattr(importlib.import_module(module), name)
            scope["__all__"].append(name)
