"""Run other packages on data from a JSON request; `multivariate.py` and `peer_values.py` call it.

It runs in an environment that has tick, hawkes-rs and intensify, and need not have hawkeslab.
"""

import json
import sys
import time
from typing import Any

import numpy as np


def hawkes_rs(streams: list[Any], end: float, rate: float) -> dict[str, Any]:
    """Fit with a free shared decay."""
    from hawkes import multivariate

    fit = multivariate.fit(streams, horizon=end)
    found = fit.parameters
    return {
        "baseline": found.baseline,
        "matrix": found.excitation,
        "rate": found.decay,
        "loglik": -fit.negative_log_likelihood,
        "residuals": [own[-1] for own in multivariate.compensator_at_events(found, streams, end)],
    }


def intensify(streams: list[Any], end: float, rate: float) -> dict[str, Any]:
    """Fit with free decays, one for each pair of types."""
    import intensify as its

    count = len(streams)
    kernels = [[its.ExponentialKernel(0.5 / count, 1.0) for _ in streams] for _ in streams]
    model = its.MultivariateHawkes(count, [len(own) / end / 2 for own in streams], kernels)
    return {"loglik": model.fit(streams, T=end).log_likelihood}


def intensify_fixed(streams: list[Any], end: float, rate: float) -> dict[str, Any]:
    """Fit with the decay given."""
    import intensify as its

    count = len(streams)
    kernels = [[its.ExponentialKernel(0.5 / count, rate) for _ in streams] for _ in streams]
    model = its.MultivariateHawkes(count, [len(own) / end / 2 for own in streams], kernels)
    return {"loglik": model.fit(streams, T=end, fit_decay=False).log_likelihood}


def tick(streams: list[Any], end: float, rate: float) -> dict[str, Any]:
    """Fit by least squares, tick's default, with the decay given: it cannot estimate one."""
    from tick.hawkes import HawkesExpKern

    learner = HawkesExpKern(rate, penalty="none", max_iter=1000, tol=1e-8)
    learner.fit(streams)
    return {"baseline": learner.baseline, "matrix": learner.adjacency, "rate": rate}


def tick_em(streams: list[Any], end: float, edges: list[float]) -> dict[str, Any]:
    """Estimate a histogram kernel."""
    from tick.hawkes import HawkesEM

    learner = HawkesEM(kernel_discretization=np.array(edges), max_iter=20_000, tol=1e-12)
    learner.fit(streams, end, np.ones(1), np.full((1, 1, len(edges) - 1), 0.5 / edges[-1]))
    return {"baseline": learner.baseline[0], "heights": learner.kernel[0, 0]}


def intensify_marked(streams: list[Any], end: float, params: dict[str, float]) -> dict[str, Any]:
    """Return the log-likelihood of times and magnitudes (the two streams) under ETAS."""
    import intensify as its

    if "rate" in params:
        kernel = its.ExponentialKernel(params["productivity"], params["rate"])
    else:
        shape, scale = params["shape"], params["scale"]
        kernel = its.PowerLawKernel(params["productivity"] * shape * scale**shape, shape, scale)
    model = its.MarkedHawkes(
        params["baseline"], kernel, lambda m: np.exp(params["exponent"] * (m - streams[1].min()))
    )
    return {"loglik": model.log_likelihood(*streams, end)}


def main() -> None:
    """Answer the request on standard input, with the least processor time of its repeats."""
    request = json.load(sys.stdin)
    streams = [np.array(own) for own in request["streams"]]
    seconds = []
    for _ in range(request["repeats"]):
        began = time.process_time()
        answer = globals()[request["peer"]](streams, request["end"], request["setting"])
        seconds.append(time.process_time() - began)
        if seconds[0] > 10:
            break
    answer = {name: np.asarray(value).tolist() for name, value in answer.items()}
    print(json.dumps(answer | {"seconds": min(seconds)}))


if __name__ == "__main__":
    main()
