"""Public names of this part, each with the module that defines it."""

TOP: dict[str, str] = {}
PLOT: dict[str, str] = {}
PANELS: dict[str, str] = {}
