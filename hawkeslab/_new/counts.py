"""Public names of this part, each with the module that defines it."""

TOP: dict[str, str] = {
    "CovariateBaseline": "hawkeslab.baselines.covariates",
    "LocalHawkes": "hawkeslab.models.local",
    "attributable_fraction": "hawkeslab.inference.attribution",
    "diagnose_counts": "hawkeslab.diagnostics.spectral",
    "forecast_counts": "hawkeslab.forecasting.counts",
    "fourier_series": "hawkeslab.spectral.periodogram",
    "inar": "hawkeslab.inference.inar",
    "local_periodogram": "hawkeslab.spectral.local",
    "local_whittle": "hawkeslab.inference.local_whittle",
    "mean_periodogram": "hawkeslab.spectral.periodogram",
    "periodogram": "hawkeslab.spectral.periodogram",
    "preperiodogram": "hawkeslab.spectral.local",
    "whittle": "hawkeslab.inference.whittle",
}
PLOT: dict[str, str] = {
    "aliases": "hawkeslab.plot.spectra",
    "count_forecast": "hawkeslab.plot.binned",
    "cumulative_periodogram": "hawkeslab.plot.spectra",
    "drift": "hawkeslab.plot.binned",
    "inar": "hawkeslab.plot.binned",
    "periodogram": "hawkeslab.plot.spectra",
    "spectrum": "hawkeslab.plot.spectra",
    "time_frequency": "hawkeslab.plot.binned",
    "variances": "hawkeslab.plot.spectra",
    "waves": "hawkeslab.plot.spectra",
}
PANELS: dict[str, str] = {
    "FourierBuilder": "hawkeslab.panels.fourier_builder",
    "PeriodogramOverlay": "hawkeslab.panels.periodogram_overlay",
    "TimeFrequency": "hawkeslab.panels.time_frequency",
    "WhittleFit": "hawkeslab.panels.whittle_fit",
}
