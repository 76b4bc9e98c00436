"""Public names of this part, each with the module that defines it."""

TOP: dict[str, str] = {
    "RenewalHawkes": "hawkeslab.models.renewal.model",
    "daily_pattern": "hawkeslab.data.daily_pattern",
    "fit_renewal": "hawkeslab.inference.renewal",
    "fit_windows": "hawkeslab.studies.windows",
    "immigration_test": "hawkeslab.diagnostics.immigration",
    "mid_price_changes": "hawkeslab.data.prices",
    "threshold_crossings": "hawkeslab.data.prices",
}
PLOT: dict[str, str] = {
    "daily_pattern": "hawkeslab.plot.markets",
    "last_immigrant": "hawkeslab.plot.renewal",
    "renewal_intensity": "hawkeslab.plot.renewal",
    "window_fits": "hawkeslab.plot.markets",
}
PANELS: dict[str, str] = {
    "AccuracyAgainstWork": "hawkeslab.panels.accuracy_against_work",
    "LastImmigrant": "hawkeslab.panels.last_immigrant",
    "RollingFits": "hawkeslab.panels.rolling_fits",
    "Threshold": "hawkeslab.panels.threshold",
}
