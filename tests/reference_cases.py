"""Access to the outside reference values in tests/reference."""

import json
from pathlib import Path

import numpy as np
import pytest

import hawkeslab as hl

FOLDER = Path(__file__).parent / "reference"
_CASES = json.loads((FOLDER / "cases.json").read_text())
_KERNELS = {
    "exponential": hl.Exponential,
    "powerlaw": hl.PowerLaw,
    "gaussian": hl.Gaussian,
    "symmetric_exponential": hl.SymmetricExponential,
    "pareto": hl.Pareto,
}


def each_case(*kinds):
    chosen = [case for case in _CASES if case["what"] in kinds]
    assert {case["what"] for case in chosen} == set(kinds)
    return pytest.mark.parametrize("case", chosen, ids=[case["id"] for case in chosen])


def column(case):
    return np.loadtxt(FOLDER / case["data"], skiprows=1)


def events_of(case):
    return hl.Events(column(case), start=0, end=case["end"])


def model_of(case):
    params = dict(case["params"])
    baseline, branching = params.pop("baseline"), params.pop("branching")
    return hl.Hawkes(baseline, branching, _KERNELS[case["kernel"].rstrip("123")](**params))


def assert_close_to_largest(actual, expected, tolerance):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def each_extension(what):
    """Run a test on the cases of one kind in extensions.json."""
    path = Path(__file__).parent / "reference/extensions.json"
    cases = [case for case in json.loads(path.read_text()) if case["what"] == what]
    assert cases
    return pytest.mark.parametrize("case", cases, ids=[case["id"] for case in cases])


def assert_same_maximum(fit, case):
    expected, tolerance = case["expected"], case["tolerance"]
    assert fit.params == pytest.approx(expected["estimate"], rel=tolerance["estimate_relative"])
    assert fit.loglik == pytest.approx(expected["loglik"], abs=tolerance["loglik"])
