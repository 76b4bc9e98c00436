"""Public names of this part, each with the module that defines it."""

TOP: dict[str, str] = {
    "read_counts": "hawkeslab.data.reading.api",
    "read_events": "hawkeslab.data.reading.api",
}
PLOT: dict[str, str] = {"cycle": "hawkeslab.plot.scores", "running_gain": "hawkeslab.plot.scores"}
PANELS: dict[str, str] = {
    "RollingBacktest": "hawkeslab.panels.rolling_backtest",
    "Workbench": "hawkeslab.panels.workbench",
}
