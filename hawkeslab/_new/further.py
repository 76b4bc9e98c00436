"""Public names of this part, each with the module that defines it."""

TOP: dict[str, str] = {
    "GutenbergRichter": "hawkeslab.models.labelled.mark_laws",
    "Histogram": "hawkeslab.kernels.histogram",
    "MarkedHawkes": "hawkeslab.models.labelled.marked",
    "MultivariateHawkes": "hawkeslab.models.labelled.multivariate",
    "ParetoMarks": "hawkeslab.models.labelled.mark_laws",
    "decluster": "hawkeslab.diagnostics.declustering",
    "excitation_test": "hawkeslab.diagnostics.excitation",
    "fit_em": "hawkeslab.inference.em",
    "fit_marked": "hawkeslab.inference.marked",
    "fit_multivariate": "hawkeslab.inference.multivariate",
}
PLOT: dict[str, str] = {
    "excitation_matrix": "hawkeslab.plot.networks",
    "histogram_kernel": "hawkeslab.plot.ancestry",
    "mark_law": "hawkeslab.plot.marks",
    "network": "hawkeslab.plot.networks",
    "origins": "hawkeslab.plot.ancestry",
}
PANELS: dict[str, str] = {
    "AftershockForecast": "hawkeslab.panels.aftershock_forecast",
    "EMSteps": "hawkeslab.panels.em_steps",
    "ExcitationNetwork": "hawkeslab.panels.excitation_network",
}
